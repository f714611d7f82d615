package ezidbox

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"github.com/gofrs/flock"
)

const (
	recordEnding  = ".json"
	counterEnding = ".minter"
	lockCount     = 16
)

// store keeps one small file for each identifier and minter. A file is replaced whole, so reading
// needs no lock.
type store struct {
	// dir is empty when the files are kept in memory instead.
	dir    string
	memory sync.Map
	locks  [lockCount]sync.Mutex
}

func openStore(dir string) (*store, error) {
	if dir == "" {
		return &store{}, nil
	}
	return &store{dir: dir}, os.MkdirAll(dir, 0o700)
}

// fileName hashes the name, which may hold slashes, and may differ from another only in case.
func fileName(name, ending string) string {
	return fmt.Sprintf("%x%s", sha256.Sum256([]byte(name)), ending)
}

// locked runs change while no other goroutine or process changes the named thing.
func (s *store) locked(name string, change func() error) error {
	n := sha256.Sum256([]byte(name))[0] % lockCount
	s.locks[n].Lock()
	defer s.locks[n].Unlock()
	if s.dir != "" {
		lock := flock.New(filepath.Join(s.dir, fmt.Sprintf(".lock-%x", n)))
		if err := lock.Lock(); err != nil {
			return err
		}
		defer func() { _ = lock.Unlock() }()
	}
	return change()
}

func (s *store) get(id string) (Record, error) {
	var record Record
	err := s.read(fileName(id, recordEnding), &record)
	if errors.Is(err, fs.ErrNotExist) {
		err = errNoSuchName
	}
	return record, err
}

func (s *store) put(record Record) error { return s.write(fileName(record.Name, recordEnding), record) }

func (s *store) remove(id string) error {
	file := fileName(id, recordEnding)
	if s.dir == "" {
		s.memory.Delete(file)
		return nil
	}
	return os.Remove(filepath.Join(s.dir, file))
}

// advance returns how many names a shoulder's minter had given out, and counts one more.
func (s *store) advance(shoulder string) (count int, err error) {
	file := fileName(shoulder, counterEnding)
	err = s.locked(shoulder, func() error {
		if err := s.read(file, &count); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		return s.write(file, count+1)
	})
	return count, err
}

func (s *store) records() ([]Record, error) {
	files, err := s.files()
	if err != nil {
		return nil, err
	}
	var records []Record
	for _, file := range files {
		if !strings.HasSuffix(file, recordEnding) {
			continue
		}
		var record Record
		if err := s.read(file, &record); err == nil {
			records = append(records, record)
		} else if !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
	}
	return records, nil
}

func (s *store) files() ([]string, error) {
	if s.dir != "" {
		return fs.Glob(os.DirFS(s.dir), "*")
	}
	var files []string
	for file := range s.memory.Range {
		files = append(files, file.(string))
	}
	return files, nil
}

func (s *store) read(file string, into any) error {
	if s.dir == "" {
		data, ok := s.memory.Load(file)
		if !ok {
			return fs.ErrNotExist
		}
		return json.Unmarshal(data.([]byte), into)
	}
	data, err := os.ReadFile(filepath.Join(s.dir, file))
	if err != nil {
		return err
	}
	if err := json.Unmarshal(data, into); err != nil {
		return fmt.Errorf("reading %s: %w", file, err)
	}
	return nil
}

// write needs the lock, which lets the draft have a fixed name, so that kills leave no pile of them.
func (s *store) write(file string, value any) error {
	data, err := json.Marshal(value)
	if err != nil {
		return err
	}
	if s.dir == "" {
		s.memory.Store(file, data)
		return nil
	}
	path := filepath.Join(s.dir, file)
	draft, err := os.OpenFile(path+".draft", os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	_, err = draft.Write(data)
	if err := errors.Join(err, draft.Sync(), draft.Close()); err != nil {
		return err
	}
	return os.Rename(draft.Name(), path)
}
