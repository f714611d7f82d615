package models

import (
	"context"
	"errors"
	"slices"
	"strings"
	"unicode"

	"github.com/google/uuid"
	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// MostMatches is how far a search counts and pages.
const MostMatches = 1000

const (
	// mostWords is enough for the names of 5,000 creators.
	mostWords      = 12_000
	mostQueryWords = 16
	longestWord    = 40
)

// Dataset is a published request's line in the public list.
type Dataset struct {
	// Number counts from 1 in the order of publication, and has no gaps.
	Number    int `gorm:"primaryKey;autoIncrement:false"`
	RequestID uuid.UUID
	// Name is the identifier.
	Name                         string
	Test, Withdrawn              bool
	Title, Byline, Year, Summary string
	Modified                     Millis
}

type datasetWord struct {
	Word   string
	Number int
}

// ListDataset puts a dataset on the public list, to be found by the words of the texts, which come
// in order of importance. One that is listed already is rewritten in its place.
func (db *DB) ListDataset(ctx context.Context, d Dataset, texts []string) error {
	words := searchWords(strings.Join(texts, " "), mostWords)
	return db.Write(ctx, func(tx *DB) error {
		listed, err := one[Dataset](tx.forUpdate(ctx).Where("request_id = ?", d.RequestID))
		if d.Number = listed.Number; err == nil {
			err = tx.query(ctx).Where("number = ?", d.Number).Delete(&datasetWord{}).Error
		} else if errors.Is(err, ErrNotFound) {
			err = tx.query(ctx).Raw("UPDATE dataset_count SET total = total + 1 RETURNING total").Scan(&d.Number).Error
		}
		if err != nil {
			return err
		}
		if err := tx.upsert(ctx, &d); err != nil {
			return err
		}
		for batch := range slices.Chunk(words, 100) {
			rows := make([]datasetWord, len(batch))
			for i, word := range batch {
				rows[i] = datasetWord{word, d.Number}
			}
			if err := tx.query(ctx).Create(rows).Error; err != nil {
				return err
			}
		}
		return nil
	})
}

// DatasetCount returns how many datasets are listed, which is also the newest one's number.
func (db *DB) DatasetCount(ctx context.Context) (total int, err error) {
	err = db.query(ctx).Raw("SELECT total FROM dataset_count").Scan(&total).Error
	return total, err
}

// LastingDatasets returns the names and dates of the datasets numbered from first to last that are neither tests nor withdrawn.
func (db *DB) LastingDatasets(ctx context.Context, first, last int) ([]Dataset, error) {
	return all[Dataset](db.query(ctx).Select("name", "modified").Where("number BETWEEN ? AND ? AND NOT test AND NOT withdrawn", first, last).Order("number"))
}

// Datasets returns a page of the datasets that have every word of the query, newest first, and how many there are.
// A blank query matches all. For any other, a total above MostMatches means "more than that".
func (db *DB) Datasets(ctx context.Context, query string, page Page) (found []Dataset, total int, err error) {
	if strings.TrimSpace(query) == "" {
		if total, err = db.DatasetCount(ctx); err != nil {
			return nil, 0, err
		}
		found, err = all[Dataset](Page{Limit: page.Limit}.apply(db.query(ctx).Where("number <= ?", total-page.Offset).Order("number DESC")))
		return found, total, err
	}
	numbers, err := db.matches(ctx, searchWords(query, mostQueryWords))
	if err != nil {
		return nil, 0, err
	}
	total = len(numbers)
	if numbers = numbers[min(page.Offset, total):]; page.Limit > 0 {
		numbers = numbers[:min(page.Limit, len(numbers))]
	}
	found, err = all[Dataset](db.query(ctx).Where("number IN ?", numbers).Order("number DESC"))
	return found, total, err
}

// matches walks the index of the rarest word from its newest dataset, and looks up the other words for each.
func (db *DB) matches(ctx context.Context, words []string) (numbers []int, err error) {
	if len(words) == 0 {
		return nil, nil
	}
	if err := db.rarestFirst(ctx, words); err != nil {
		return nil, err
	}
	q := db.query(ctx).Table("dataset_words AS w").Where("w.word = ?", words[0])
	for _, word := range words[1:] {
		// Unlike EXISTS, this is never planned as a join, which would read all of a common word.
		q = q.Where("(SELECT 1 FROM dataset_words AS o WHERE o.word = ? AND o.number = w.number) = 1", word)
	}
	err = q.Order("w.number DESC").Limit(MostMatches+1).Pluck("w.number", &numbers).Error
	return numbers, err
}

// rarestFirst sorts words by how far back their newest hundred datasets reach.
func (db *DB) rarestFirst(ctx context.Context, words []string) error {
	if len(words) == 1 {
		return nil
	}
	reach := map[string]int{}
	for _, word := range words {
		var hundredth int
		err := db.query(ctx).Raw("SELECT number FROM dataset_words WHERE word = ? ORDER BY number DESC LIMIT 1 OFFSET 99", word).Scan(&hundredth).Error
		if err != nil {
			return err
		}
		reach[word] = hundredth
	}
	slices.SortStableFunc(words, func(a, b string) int { return reach[a] - reach[b] })
	return nil
}

// unstroked covers the letters whose marks Unicode does not take apart.
var unstroked = strings.NewReplacer("ø", "o", "ł", "l", "đ", "d", "ı", "i", "æ", "ae", "œ", "oe")

// searchWords returns a text's distinct words without case, accents or a final "s".
// In a script that is written without spaces, each character is a word.
func searchWords(text string, limit int) (words []string) {
	var spaced strings.Builder
	for _, r := range unstroked.Replace(cases.Fold().String(norm.NFKD.String(text))) {
		switch {
		case unicode.In(r, unicode.Mn, unicode.Cf):
		case unicode.In(r, unicode.Han, unicode.Hiragana, unicode.Katakana, unicode.Thai):
			spaced.WriteString(" " + string(r) + " ")
		case unicode.In(r, unicode.Letter, unicode.Number, unicode.Mark):
			spaced.WriteRune(r)
		default:
			spaced.WriteByte(' ')
		}
	}
	seen := map[string]bool{}
	for word := range strings.FieldsSeq(spaced.String()) {
		if len(word) > 3 && !strings.HasSuffix(word, "ss") {
			word = strings.TrimSuffix(word, "s")
		}
		if word = Clip(word, longestWord); !seen[word] && len(words) < limit {
			seen[word], words = true, append(words, word)
		}
	}
	return words
}
