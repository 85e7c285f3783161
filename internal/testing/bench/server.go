package main

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// server is the real program, serving.
type server struct {
	address string
	// ready is how long it took from its start to answer /readyz.
	ready   time.Duration
	clients [clients]client
}

// serving runs a server, with its default flags and logging, for the length of use.
func (b *bench) serving(ctx context.Context, use func(*server) error) (err error) {
	logFile, err := os.Create(filepath.Join(b.dataDir, "serve.log"))
	if err != nil {
		return err
	}
	defer logFile.Close()
	process := exec.Command(b.binary, "serve", "--data-dir", b.dataDir, "--listen", "127.0.0.1:0", "--visitor-rate", "100000") // all visitors share one address
	process.Stderr = logFile
	stdout, err := process.StdoutPipe()
	began := time.Now()
	if err == nil {
		err = process.Start()
	}
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, process.Process.Signal(syscall.SIGTERM), process.Wait()) }()

	s := &server{}
	for lines := bufio.NewScanner(stdout); s.address == "" && lines.Scan(); {
		_, s.address, _ = strings.Cut(lines.Text(), "listening on http://")
	}
	if s.address == "" {
		said, _ := os.ReadFile(logFile.Name())
		return fmt.Errorf("the server did not start: %s", said)
	}
	for i := range s.clients {
		s.clients[i].address = s.address
		defer s.clients[i].close()
	}
	for ctx.Err() == nil && s.clients[0].get(&user{}, "/readyz") != nil {
		time.Sleep(10 * time.Millisecond)
	}
	s.ready = time.Since(began)
	return use(s)
}

// metric returns one of the server's metrics.
func (s *server) metric(name string) (float64, error) {
	c := client{address: s.address}
	defer c.close()
	if err := c.get(&user{}, "/metrics"); err != nil {
		return 0, err
	}
	_, rest, _ := strings.Cut(c.body.String(), "\n"+name+" ")
	value, _, _ := strings.Cut(rest, "\n")
	return strconv.ParseFloat(value, 64)
}

// command runs another command of the program, and returns its output and how long it took.
func (b *bench) command(ctx context.Context, args ...string) ([]byte, time.Duration, error) {
	var stderr bytes.Buffer
	process := exec.CommandContext(ctx, b.binary, append(args, "--data-dir", b.dataDir)...)
	process.Stderr = &stderr
	began := time.Now()
	output, err := process.Output()
	if err != nil {
		err = fmt.Errorf("annali %v: %w: %s", args, err, &stderr)
	}
	return output, time.Since(began), err
}

// client is one connection. It does without http.Client, whose goroutines would take the CPU from the server.
type client struct {
	address    string
	connection net.Conn
	reader     *bufio.Reader
	request    []byte
	used       time.Time

	// These are of the last answer.
	status int
	etag   string
	body   bytes.Buffer
}

func (c *client) close() {
	if c.connection != nil {
		_ = c.connection.Close() // nothing is left to send
	}
}

func (c *client) get(u *user, path string) error { return c.send(u, http.MethodGet, path, 0, nil) }

// send makes a request, and returns an error unless the answer is 200.
func (c *client) send(u *user, method, path string, revision int64, body []byte) (err error) {
	if c.connection != nil && time.Since(c.used) > time.Minute { // the server closes idle ones
		c.close()
		c.connection = nil
	}
	if c.used = time.Now(); c.connection == nil {
		if c.connection, err = net.Dial("tcp", c.address); err != nil {
			return err
		}
		c.reader = bufio.NewReaderSize(c.connection, 32<<10)
	}
	c.request = fmt.Appendf(c.request[:0], "%s %s HTTP/1.1\r\nHost: %s\r\nAuthorization: Bearer %s\r\n", method, path, c.address, u.token)
	if body != nil {
		c.request = fmt.Appendf(c.request, "If-Match: \"%d\"\r\nContent-Length: %d\r\n", revision, len(body))
	}
	c.request = append(append(c.request, "\r\n"...), body...)
	if _, err := c.connection.Write(c.request); err != nil {
		return err
	}
	response, err := http.ReadResponse(c.reader, nil)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	c.status, c.etag = response.StatusCode, response.Header.Get("ETag")
	c.body.Reset()
	if _, err := io.Copy(&c.body, response.Body); err != nil || c.status == http.StatusOK {
		return err
	}
	return fmt.Errorf("%s %s as %s: %.500s", method, path, u.username, &c.body)
}
