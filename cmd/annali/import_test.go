package main

import (
	"bufio"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/tidwall/gjson"

	"github.com/annali-cris/annali/internal/testing/annalitest"
)

func TestImportAndExportFromTheCommandLine(t *testing.T) {
	s := annalitest.Start(t)
	t.Chdir(t.TempDir())
	annali := func(want int, line string) string {
		t.Helper()
		var out, errs strings.Builder
		if code := run(t.Context(), append(strings.Fields(line), s.Flags()...), &out, &errs); code != want {
			t.Fatalf("%s: exit %d, want %d\n%s%s", line, code, want, &out, &errs)
		}
		if out.Len() == 0 {
			return errs.String()
		}
		return out.String()
	}
	says := func(output, want string) {
		t.Helper()
		if !strings.Contains(output, want) {
			t.Errorf("want %q in:\n%s", want, output)
		}
	}
	write := func(name, content string) {
		if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	write("labs.csv", "Titolo;Tipologia;Data di inizio;Responsabili\nOttica;research;15/01/2026;physics.owner\nCucina;cooking;01/02/2026;physics.owner\n")
	const asHelpdesk = " --flow laboratory-flow --user helpdesk"

	says(annali(exitFailed, "import items labs.csv --dry-run"+asHelpdesk), `startDate: "2026-01-15"`)
	if files, _ := os.ReadDir("."); len(files) != 1 {
		t.Errorf("a dry run left %v", files)
	}
	report := annali(exitFailed, "import items labs.csv --json"+asHelpdesk)
	says(gjson.Get(report, "[created,updated,unchanged,refused,refusedFile]").Raw, `[1,0,0,1,"labs.refused.csv"]`)
	refused, err := os.ReadFile("labs.refused.csv")
	if err != nil {
		t.Fatal(err)
	}
	write("labs.refused.csv", strings.ReplaceAll(string(refused), "cooking", "teaching"))
	says(annali(0, "import items labs.refused.csv"+asHelpdesk), "1 created")

	s.As("helpdesk").Put("/import-maps/Kitchens", "flow: laboratory-flow\ncolumns: {Tipologia: {values: {cooking: teaching}}}").Want(200)
	says(annali(0, "import items labs.csv --map kitchens --user helpdesk"), "2 unchanged")
	says(annali(exitFailed, "import items labs.csv --map kitchens --user physics.owner"), "no saved map")

	says(annali(0, "export items labs.xlsx --type teaching --user helpdesk"), "1 row written")
	says(annali(0, "import items labs.xlsx --user helpdesk"), "1 unchanged")
	says(annali(0, "export roles roles.jsonl --role department"), "2 rows")

	says(annali(exitFailed, "import items labs.csv --refused ./labs.csv"+asHelpdesk), "overwritten")
	says(annali(exitFailed, "import items labs.csv --flow laboratory-flow"), "--user")
	says(annali(exitFailed, "export units units.xls"), ".xlsx")
	annali(exitUsage, "import castles labs.csv")
}

// BenchmarkImport has the built program import new operative projects, into a new installation each time.
// The time lasts until the reporting views have them. CPU and memory are those of the program, without PostgreSQL.
func BenchmarkImport(b *testing.B) {
	binary := annalitest.Build(b)
	for _, size := range []struct{ rows, perItem int }{{10_000, 1}, {100_000, 1}, {100_000, 2}} {
		b.Run(fmt.Sprintf("rows=%d/perItem=%d", size.rows, size.perItem), func(b *testing.B) {
			items := size.rows / size.perItem
			file := writeGrants(b, size.rows, items)
			for b.Loop() {
				b.StopTimer()
				s := annalitest.Start(b)
				s.Stop()
				command := exec.CommandContext(b.Context(), binary, append(s.Flags(), "import", "items", file, "--map",
					"../../examples/sfi-grants.map.yaml", "--user", "helpdesk", "--json")...)
				b.StartTimer()
				report, peak := runWatched(b, command)
				if gjson.Get(report, "created").Int() != int64(items) {
					b.Fatalf("%.1000s", report)
				}
				b.ReportMetric(peak, "peak-MiB")
				b.ReportMetric((command.ProcessState.UserTime() + command.ProcessState.SystemTime()).Seconds(), "cpu-s")
			}
		})
	}
}

// runWatched returns a program's output and its peak memory in MiB, from Linux's /proc.
// The figure of wait4 will not do: it counts the memory of the process that started the program.
func runWatched(b *testing.B, command *exec.Cmd) (output string, peak float64) {
	var out strings.Builder
	command.Stdout = &out
	if err := command.Start(); err != nil {
		b.Fatal(err)
	}
	ended := make(chan error)
	go func() { ended <- command.Wait() }()
	for {
		status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", command.Process.Pid)) // it is gone when the program is
		if _, rest, found := strings.Cut(string(status), "VmHWM:"); found {
			_, _ = fmt.Sscan(rest, &peak) // a number of KiB
		}
		select {
		case err := <-ended:
			if err != nil {
				b.Fatalf("%v: %s", err, &out)
			}
			return out.String(), peak / 1024
		case <-time.After(20 * time.Millisecond):
		}
	}
}

// writeGrants puts an item's rows as far apart as they can be.
func writeGrants(b *testing.B, rows, items int) string {
	file, err := os.Create(filepath.Join(b.TempDir(), "grants.csv"))
	if err != nil {
		b.Fatal(err)
	}
	defer file.Close()
	w := bufio.NewWriter(file)
	fmt.Fprintln(w, "Proposal ID,Programme Name,Sub-programme Name,Research Body,Funder Name,Proposal Title,Start Date,End Date,Revised Total Commitment")
	for row := range rows {
		i := row % items
		fmt.Fprintf(w, "G/%d,Programme %d,Call %d,University %d,Fondazione per la Ricerca,\"Light, heat and sound in sample %d of the series\",%02d/03/%d,31/12/2030,%d.%02d\n",
			i, i%40, i%7, i%25+row/items, i, 1+i%28, 2001+i%24, 1000+i*37, i%100)
	}
	if err := w.Flush(); err != nil {
		b.Fatal(err)
	}
	return file.Name()
}
