package tabular

import (
	"fmt"
	"io"
	"runtime"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
)

// firstByte notes when a writer is first written to.
type firstByte struct{ at time.Time }

func (f *firstByte) Write(p []byte) (int, error) {
	if f.at.IsZero() {
		f.at = time.Now()
	}
	return len(p), nil
}

// BenchmarkWorkbookWriters is the reason to keep a writer of our own: see docs/performance.md.
func BenchmarkWorkbookWriters(b *testing.B) {
	const rows, columns = 100_000, 30
	text := func(row, column int) string { return fmt.Sprintf("Value %d of item %d", column, row*7919%100_003) }
	for name, write := range map[string]func(io.Writer) error{
		"ours": func(to io.Writer) error {
			w, cells := NewWriter(to, XLSX, make([]string, columns)), make([]Cell, columns)
			for row := range rows {
				for i := range cells {
					cells[i] = TextCell(text(row, i))
				}
				if err := w.Write(cells); err != nil {
					return err
				}
			}
			return w.Close()
		},
		"excelize": func(to io.Writer) error {
			file := excelize.NewFile()
			defer file.Close()
			w, cells := must(file.NewStreamWriter("Sheet1")), make([]any, columns)
			for row := range rows {
				for i := range cells {
					cells[i] = text(row, i)
				}
				if err := w.SetRow(fmt.Sprint("A", row+1), cells); err != nil {
					return err
				}
			}
			if err := w.Flush(); err != nil {
				return err
			}
			return file.Write(to)
		},
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				var sink firstByte
				var peak uint64
				runtime.GC()
				start, ended := time.Now(), make(chan error, 1)
				go func() { ended <- write(&sink) }()
				for ; len(ended) == 0; time.Sleep(20 * time.Millisecond) {
					var memory runtime.MemStats
					runtime.ReadMemStats(&memory)
					peak = max(peak, memory.HeapInuse)
				}
				if err := <-ended; err != nil {
					b.Fatal(err)
				}
				b.ReportMetric(sink.at.Sub(start).Seconds(), "first-byte-s")
				b.ReportMetric(float64(peak>>20), "heap-MiB")
			}
		})
	}
}
