//go:build bench

package bench_test

import (
	"fmt"
	"io"
	"os"
	"runtime"
	"strconv"
	"time"
)

// A target bounds a figure from one side. The zero target bounds nothing.
type target struct{ least, most float64 }

func atLeast(bound float64) target { return target{least: bound} }
func atMost(bound float64) target  { return target{most: bound} }

// judge returns the target and the verdict as two cells.
func (t target) judge(value float64, unit string) string {
	word, bound, met := "≤", t.most, value <= t.most
	switch {
	case t == target{}:
		return " | "
	case t.least > 0:
		word, bound, met = "≥", t.least, value >= t.least
	}
	verdict := "MISSED"
	if met {
		verdict = "met"
	}
	return fmt.Sprintf("%s %g%s | %s", word, bound, unit, verdict)
}

// report gathers the lines of three Markdown tables.
type report struct{ comparisons, figures, memory []string }

var results report

// add shows a line at once too, since a whole run is long.
func add(table *[]string, line string) {
	*table = append(*table, line)
	fmt.Fprintln(os.Stderr, "   ", line)
}

func (r *report) compare(work string, ours, baseline float64, unit string, want target) {
	ratio := ours / baseline
	add(&r.comparisons,
		fmt.Sprintf("| %s | %s%s | %s%s | %.2f× | %s |", work, rounded(ours), unit, rounded(baseline), unit, ratio, want.judge(ratio, "×")))
}

func (r *report) compareTimes(work string, ours, baseline time.Duration, want target) {
	r.compare(work, millis(ours), millis(baseline), " ms", want)
}

func (r *report) figure(what string, value float64, unit string, want target) {
	add(&r.figures, fmt.Sprintf("| %s | %s%s | %s |", what, rounded(value), unit, want.judge(value, unit)))
}

func (r *report) footprint(row string, idle, peak float64) {
	add(&r.memory, fmt.Sprintf("| %s | %.0f MB | %s | %.0f MB | %s |", row, idle, atMost(250).judge(idle, " MB"), peak, atMost(600).judge(peak, " MB")))
}

func (r *report) print(w io.Writer) {
	fmt.Fprintf(w, "\n%d cores, %s, scale %g\n", runtime.NumCPU(), runtime.Version(), *scale)
	table := func(head string, lines []string) {
		if len(lines) > 0 {
			fmt.Fprintf(w, "\n%s\n", head)
		}
		for _, line := range lines {
			fmt.Fprintln(w, line)
		}
	}
	table("| Work | pidflow | Baseline | Ratio | Target | |\n|---|--:|--:|--:|---|---|", r.comparisons)
	table("| Figure | Measured | Target | |\n|---|--:|---|---|", r.figures)
	table("| Resident memory | Idle, before | Target | | Peak | Target | |\n|---|--:|---|---|--:|---|---|", r.memory)
}

func millis(d time.Duration) float64 { return d.Seconds() * 1000 }

// rounded keeps three digits, or all before the point.
func rounded(value float64) string {
	if value >= 100 {
		return strconv.FormatFloat(value, 'f', 0, 64)
	}
	return strconv.FormatFloat(value, 'g', 3, 64)
}
