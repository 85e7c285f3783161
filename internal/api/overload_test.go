package api_test

import (
	"bufio"
	"fmt"
	"net"
	"net/http"
	"strings"
	"testing"

	"github.com/annali-cris/annali/internal/annalitest"
)

func TestAFullServerRefusesAtOnceAndStaysWatchable(t *testing.T) {
	t.Parallel()
	s := annalitest.Start(t)
	owner := s.As("physics.owner")

	// Each request is let in, is asked for its body, and never sends it.
	var held []net.Conn
	release := func() {
		for _, connection := range held {
			connection.Close()
		}
	}
	defer release()
	for range 512 {
		connection, err := net.Dial("tcp", strings.TrimPrefix(s.URL, "http://"))
		if err != nil {
			t.Fatal(err)
		}
		held = append(held, connection)
		fmt.Fprint(connection, "POST /api/v1/items HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer demo-physics.owner\r\nContent-Length: 2\r\nExpect: 100-continue\r\n\r\n")
		if line, err := bufio.NewReader(connection).ReadString('\n'); !strings.Contains(line, " 100 ") {
			t.Fatalf("request %d got %q, %v", len(held), line, err)
		}
	}

	if answer := owner.Get("/items").Want(http.StatusServiceUnavailable); answer.Header.Get("Retry-After") == "" {
		t.Error("the 503 has no Retry-After")
	}
	owner.Get(s.URL + "/healthz").Want(200)
	owner.Get(s.URL + "/metrics").Want(200)
	release()
	annalitest.Eventually(t, func() bool { return owner.Get("/items").Status == 200 })
}
