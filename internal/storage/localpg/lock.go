package localpg

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"time"

	"golang.org/x/sys/unix"

	"github.com/annali-cris/annali/internal/eventstore/wakeup"
)

var errHeld = errors.New("the lock is held")

// lock is a lock on a file. It ends with the last process that has the file open, however that dies.
type lock struct{ file *os.File }

// tryLock takes a lock, unix.LOCK_EX or unix.LOCK_SH, or returns errHeld.
func tryLock(path string, how int) (*lock, error) {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE|unix.O_NOFOLLOW, 0o600)
	if err != nil {
		return nil, err
	}
	if err := unix.Flock(int(file.Fd()), how|unix.LOCK_NB); err != nil {
		file.Close()
		if errors.Is(err, unix.EWOULDBLOCK) {
			return nil, errHeld
		}
		return nil, &fs.PathError{Op: "lock", Path: path, Err: err}
	}
	return &lock{file}, nil
}

func waitLock(ctx context.Context, path string, how int) (taken *lock, err error) {
	err = poll(ctx, func() (bool, error) {
		if taken, err = tryLock(path, how); errors.Is(err, errHeld) {
			return false, nil
		}
		return true, err
	})
	return taken, err
}

// isHeld reports whether anybody holds a lock of either kind.
func isHeld(path string) bool { return refuses(path, unix.LOCK_EX) }

// isHeldAlone reports whether somebody holds an exclusive lock. Those who ask at once do not see each other.
func isHeldAlone(path string) bool { return refuses(path, unix.LOCK_SH) }

func refuses(path string, how int) bool {
	probe, err := tryLock(path, how)
	probe.release()
	return errors.Is(err, errHeld)
}

// release unlocks before it closes, because a child between fork and exec has the file open too.
func (l *lock) release() {
	if l != nil {
		_ = unix.Flock(int(l.file.Fd()), unix.LOCK_UN)
		l.file.Close()
	}
}

// openPipe opens a named pipe, making it if need be. Go's poller is kept out of it: on macOS it cannot watch one.
func openPipe(path string, flags int) (*os.File, error) {
	if err := unix.Mkfifo(path, 0o600); err != nil && !errors.Is(err, fs.ErrExist) {
		return nil, &fs.PathError{Op: "mkfifo", Path: path, Err: err}
	}
	fd, err := unix.Open(path, flags&^unix.O_NONBLOCK|unix.O_CLOEXEC|unix.O_NOFOLLOW, 0)
	if err != nil {
		return nil, &fs.PathError{Op: "open", Path: path, Err: err}
	}
	pipe := os.NewFile(uintptr(fd), path)
	return pipe, unix.SetNonblock(fd, flags&unix.O_NONBLOCK != 0)
}

// poll asks until the answer is yes or an error, or ctx ends.
func poll(ctx context.Context, done func() (bool, error)) error {
	for pause := time.Millisecond; ; pause = min(2*pause, 20*time.Millisecond) {
		if ok, err := done(); ok || err != nil {
			return err
		}
		if !wakeup.Sleep(ctx, pause) {
			return ctx.Err()
		}
	}
}
