package main

import (
	"fmt"
	"net"
	"net/http"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/annali-cris/annali/internal/app/demo"
	"github.com/annali-cris/annali/internal/testing/annalitest"
	"github.com/annali-cris/annali/internal/testing/pgtest"
)

// TestServe runs the built program on its private database, as a newcomer does.
func TestServe(t *testing.T) {
	t.Setenv("TZ", "Pacific/Kiritimati")
	binary, dataDir := annalitest.Build(t), pgtest.DataDir(t)
	flags := []string{"--demo", "--data-dir", dataDir}
	server := annalitest.Serve(t, binary, flags...)

	t.Run("the README's walk-through prints what it says", func(t *testing.T) { walkThrough(t, "README.md", server.URL) })

	t.Run("what cannot start says why in one line", func(t *testing.T) {
		busy, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			t.Fatal(err)
		}
		defer busy.Close()
		for says, args := range map[string][]string{
			"already in use":  {"--listen", busy.Addr().String(), "--data-dir", pgtest.DataDir(t)},
			"already running": {"--listen", "127.0.0.1:0", "--data-dir", dataDir},
			"loopback":        {"--demo", "--listen", "0.0.0.0:0", "--data-dir", pgtest.DataDir(t)},
			"PostgreSQL":      {"--listen", "127.0.0.1:0", "--data-dir", pgtest.DataDir(t), "--postgres-bin", t.TempDir()},
		} {
			command := exec.CommandContext(t.Context(), binary, append([]string{"serve"}, args...)...)
			output, _ := command.CombinedOutput()
			if text := string(output); command.ProcessState.ExitCode() != exitFailed || strings.Count(text, "\n") != 1 || !strings.Contains(text, says) {
				t.Errorf("%v: want exit 1 and one line that says %q, got %d:\n%s", args, says, command.ProcessState.ExitCode(), text)
			}
		}
	})

	const exact = `{"expenditureEndDate":"2031-12-31","globalCost":"12345678901234567890.10","requestedGlobalCost":"0.010000000"}`
	project := server.As("helpdesk").Create(demo.ProjectFlow, "Exact")
	server.As("helpdesk").Patch(project,
		`{"attributes": `+strings.Replace(exact, `"12345678901234567890.10"`, "12345678901234567890.10", 1)+`}`).Want(http.StatusOK)
	acknowledged := killUnderLoad(t, server)
	if log := server.Log(); strings.Contains(log, "demo-") || strings.Contains(log, "physics.") || strings.Contains(log, "acustica") {
		t.Errorf("the log holds a token, a username or a search:\n%.2000s", log)
	}
	t.Setenv("TZ", "Pacific/Pago_Pago")
	server = annalitest.Serve(t, binary, flags...)

	t.Run("dates and amounts come back as given, in another time zone", func(t *testing.T) {
		server.As("helpdesk").In(t).Get(project).Has("attributes.{expenditureEndDate,globalCost,requestedGlobalCost}", exact)
	})

	t.Run("after kill -9 every acknowledged command is there once", func(t *testing.T) {
		helpdesk := server.As("helpdesk").In(t)
		rows := helpdesk.All("/items?q=load")
		if len(rows) != len(acknowledged) {
			t.Errorf("the list has %d of %d items", len(rows), len(acknowledged))
		}
		for _, row := range rows {
			path := "/items/" + row.Get("id").Str
			var saved []string
			for _, e := range helpdesk.All(path + "/events")[1:] {
				saved = append(saved, e.Get("data.attributes.description").Str)
			}
			// The one save under way at the kill may have been stored too.
			if want := acknowledged[path]; len(saved) < len(want) || len(saved) > len(want)+1 || !slices.Equal(saved[:len(want)], want) {
				t.Errorf("%s has the saves %v, but these were acknowledged: %v", path, saved, want)
			}
			helpdesk.Get(path).Has("attributes.description", row.Get("description").Str).Has("revision",
				fmt.Sprint(len(saved))).Has("revision", row.Get("revision").Raw)
		}
	})

	if err := server.Stop(); err != nil {
		t.Errorf("the server did not shut down cleanly: %v\n%s", err, server.Log())
	}

	t.Run("a real store prints its first token once, and the demo's do not work", func(t *testing.T) {
		flags := []string{"--data-dir", t.TempDir(), "--database-url", pgtest.EmptyURL(t)}
		first, second := annalitest.Serve(t, binary, flags...), annalitest.Serve(t, binary, flags...)
		token := regexp.MustCompile(`annali_\w+`)
		annalitest.NewClient(t, second.URL, token.FindString(first.Welcome)).Get("/items").Want(http.StatusOK)
		first.As("admin").Get("/items").Want(http.StatusUnauthorized)
		if token.MatchString(second.Welcome) {
			t.Errorf("the second start printed a token too:\n%s", second.Welcome)
		}
	})
}

// killUnderLoad kills the server amid the saves of several clients, and returns the titles that it acknowledged for each item.
func killUnderLoad(t *testing.T, server *annalitest.Process) map[string][]string {
	helpdesk, acknowledged := server.As("helpdesk"), map[string][]string{}
	var paths []string
	for range 8 {
		paths = append(paths, helpdesk.Create(demo.LaboratoryFlow, "Load"))
		acknowledged[paths[len(paths)-1]] = nil
	}
	var mu sync.Mutex
	var clients sync.WaitGroup
	var count atomic.Int64
	for _, path := range paths {
		clients.Go(func() {
			for n := 0; ; n++ {
				title := fmt.Sprint("Load ", n)
				response, err := helpdesk.Try(http.MethodPatch, path, annalitest.JSON{"attributes": annalitest.JSON{"description": title}})
				if err != nil {
					return
				}
				if response.Status != http.StatusOK {
					t.Errorf("a save got %d: %s", response.Status, response.Body)
					return
				}
				mu.Lock()
				acknowledged[path] = append(acknowledged[path], title)
				mu.Unlock()
				if count.Add(1) == 400 {
					server.Kill()
				}
			}
		})
	}
	clients.Wait()
	return acknowledged
}
