// Package localpg runs Annali's private PostgreSQL in the data folder.
//
// Every process that opens the folder shares one server. It lives while any of
// them does, comes back if it crashes, and stops when the last one goes, even by
// kill -9. It listens on a socket inside the folder and nowhere else.
package localpg

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"runtime"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/internal/eventstore/wakeup"
)

const (
	// patience bounds a start or a stop. Recovery after a crash can take minutes on a slow disk.
	patience = 5 * time.Minute
	// watchEvery is how soon a crash is noticed.
	watchEvery = 200 * time.Millisecond
)

// Options say which private database to open.
type Options struct {
	// DataDir is Annali's data folder, DefaultDataDir if empty. The database is in its subfolder "postgres".
	DataDir string
	// BinDir holds PostgreSQL's programs. If empty they are looked for, then downloaded.
	BinDir string
	// Exclusive refuses to open a folder that another exclusive opener holds. Others may still attach.
	Exclusive bool
	// Progress gets a line for each slow step. It may be nil.
	Progress io.Writer
	// Throwaway gives up durability for speed. It is for tests.
	Throwaway bool
}

// Server is one process's hold on the private database.
type Server struct {
	options Options
	folder  folder
	url     string

	// The system releases these when the process dies, which is all that the others need.
	exclusive, user *lock
	leash           *os.File

	stopWatching func()
	closeOnce    sync.Once
	closeErr     error
}

// DefaultDataDir returns the system's usual place for a program's data.
func DefaultDataDir() string {
	if os.Geteuid() == 0 {
		return "/var/lib/annali"
	}
	if base := os.Getenv("XDG_DATA_HOME"); filepath.IsAbs(base) {
		return filepath.Join(base, "annali")
	}
	home, err := os.UserHomeDir()
	switch {
	case err != nil:
		return "annali-data"
	case runtime.GOOS == "darwin":
		return filepath.Join(home, "Library", "Application Support", "annali")
	}
	return filepath.Join(home, ".local", "share", "annali")
}

// Open starts the private database, creating it the first time, or attaches to
// the running one. It returns once the database takes connections.
func Open(ctx context.Context, options Options) (*Server, error) {
	if options.DataDir == "" {
		options.DataDir = DefaultDataDir()
	}
	if options.Progress == nil {
		options.Progress = io.Discard
	}
	folder, err := openFolder(options.DataDir)
	if err != nil {
		return nil, refusal.New(refusal.Unavailable, "The data folder %s cannot be used: %v. Choose another with --data-dir.",
			"La cartella dei dati %s non è utilizzabile: %v. Sceglierne un'altra con --data-dir.", options.DataDir, err)
	}
	s := &Server{options: options, folder: folder}
	if err := s.attach(ctx); err != nil {
		s.release()
		return nil, err
	}
	watching, cancel := context.WithCancel(context.WithoutCancel(ctx))
	var watcher sync.WaitGroup
	watcher.Go(func() { s.watch(watching) })
	s.stopWatching = func() { cancel(); watcher.Wait() }
	return s, nil
}

// URL returns the superuser's address, password included. It does not change when the database restarts.
func (s *Server) URL() string { return s.url }

// Dir returns the folder of the database's files.
func (s *Server) Dir() string { return s.folder.file(cluster) }

// Close lets go of the database. If no other process uses it, Close waits until it has stopped.
func (s *Server) Close() error {
	s.closeOnce.Do(func() {
		s.stopWatching()
		s.closeErr = s.detach()
	})
	return s.closeErr
}

func (s *Server) attach(ctx context.Context) error {
	var err error
	if s.options.Exclusive {
		s.exclusive, err = tryLock(s.folder.file(exclusiveLock), unix.LOCK_EX)
		if errors.Is(err, errHeld) {
			return refusal.New(refusal.Conflict, "Another Annali server is already running on %s: stop it, or choose another folder with --data-dir.",
				"Un altro server Annali è già in esecuzione su %s: fermarlo, o scegliere un'altra cartella con --data-dir.", s.options.DataDir)
		} else if err != nil {
			return err
		}
	}
	return s.inTurn(ctx, func(ctx context.Context) error {
		if s.user, err = waitLock(ctx, s.folder.file(usersLock), unix.LOCK_SH); err != nil {
			return err
		}
		if s.leash, err = openPipe(s.folder.file(leashPipe), unix.O_RDWR|unix.O_NONBLOCK); err != nil {
			return err
		}
		if s.url, err = s.folder.url(); err != nil {
			return err
		}
		return s.ensureRunning(ctx)
	})
}

func (s *Server) detach() error {
	defer s.release()
	return s.inTurn(context.Background(), func(ctx context.Context) error {
		s.release()
		if isHeld(s.folder.file(usersLock)) {
			return nil
		}
		return poll(ctx, func() (bool, error) { return !s.folder.running(), s.folder.stopOrphan() })
	})
}

func (s *Server) release() {
	if s.leash != nil {
		s.leash.Close()
	}
	s.user.release()
	s.exclusive.release()
	s.leash, s.user, s.exclusive = nil, nil, nil
}

// inTurn runs a start or a stop while no other process runs one.
func (s *Server) inTurn(ctx context.Context, step func(context.Context) error) error {
	limited, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	turn, err := waitLock(limited, s.folder.file(turnLock), unix.LOCK_EX)
	if err == nil {
		defer turn.release()
		err = step(limited)
	}
	if err != nil && limited.Err() != nil && ctx.Err() == nil {
		return fmt.Errorf("the private database did not answer in %v; see %s", patience, s.folder.file(serverLog))
	}
	return err
}

// watch brings the database back after a crash. Every attached process does, so none is special.
func (s *Server) watch(ctx context.Context) {
	for pause := watchEvery; wakeup.Sleep(ctx, pause); {
		_, _ = s.folder.socketDir() // puts back a short link that a cleaner of /tmp took; a failure shows on connecting
		if s.folder.running() && s.folder.guarded() || !s.folder.hasCluster() {
			continue
		}
		slog.Warn("the private database stopped; starting it again")
		if err := s.inTurn(ctx, s.ensureRunning); err != nil && ctx.Err() == nil {
			slog.Error("the private database did not start", "error", err.Error())
			pause = min(2*pause, 5*time.Second)
		} else {
			pause = watchEvery
		}
	}
}
