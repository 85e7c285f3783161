package reactors

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/mail"
	"regexp"
	"slices"
	"strconv"
	"time"
)

// defaultRetries add up to almost a day.
var defaultRetries = []time.Duration{
	time.Second, 5 * time.Second, 30 * time.Second, 2 * time.Minute, 10 * time.Minute,
	30 * time.Minute, time.Hour, 3 * time.Hour, 6 * time.Hour, 12 * time.Hour,
}

// Options are the operator's configuration. With none, mail goes to files and accounting waits.
type Options struct {
	// NoMail plans no mail, not even as files.
	NoMail bool
	// MailFrom is an address, with or without a name.
	MailFrom   string
	SMTP       SMTP
	Accounting Endpoint
	// AccountingUpdates also tells accounting when a project that it was sent is suspended, revoked, deleted or restored.
	AccountingUpdates bool
	// Webhooks are by name. What is pending follows a name to a new URL.
	Webhooks map[string]Endpoint
	// Retries are the pauses after each failed attempt. One more failure makes a dead letter.
	Retries []time.Duration
	// RemindEvery is how often reminders and digests are looked for. Zero means each minute.
	RemindEvery time.Duration
}

func (o Options) mailDestination() string {
	if o.SMTP.Server == "" {
		return toMailFolder
	}
	return toMail
}

// SMTP is a mail server.
type SMTP struct {
	// Server is host:port.
	Server string
	// TLS is StartTLS if empty.
	TLS            TLSMode
	User, Password string
	// CAFile has the PEM certificates to trust in place of the system's.
	CAFile string
	// OAuth takes the place of Password.
	OAuth OAuth
	// Connections is how many this server has open at once. Zero means one, because Microsoft 365
	// allows a mailbox three in all, and several servers share it.
	Connections int
}

// maxConnections bounds SMTP.Connections.
const maxConnections = 32

// TLSMode is how a connection to the mail server is secured.
type TLSMode string

// The modes. StartTLS refuses a server that does not offer it.
const (
	StartTLS    TLSMode = "starttls"
	ImplicitTLS TLSMode = "implicit"
	NoTLS       TLSMode = "none"
)

var webhookName = regexp.MustCompile(`^[A-Za-z0-9_-]{1,40}$`)

// Validate names the first flag that is wrong. It quotes no URL and no secret.
func (o Options) Validate() error {
	if _, err := mail.ParseAddress(o.MailFrom); err != nil && (o.MailFrom != "" || o.SMTP.Server != "") {
		return errors.New(`--mail-from must be the sender's address, such as "Research office <research@example.org>"`)
	}
	if err := o.SMTP.validate(); err != nil {
		return err
	}
	if o.Accounting != (Endpoint{}) {
		if err := o.Accounting.validate("--accounting-url", "--accounting-secret", "--accounting-previous-secret"); err != nil {
			return err
		}
	}
	for name, endpoint := range o.Webhooks {
		if !webhookName.MatchString(name) {
			return errors.New("write --webhook as NAME=URL, with a name of up to 40 letters, digits, - and _")
		}
		if err := endpoint.validate("--webhook "+name, "--webhook-secret "+name, "--webhook-previous-secret "+name); err != nil {
			return err
		}
	}
	if slices.ContainsFunc(o.Retries, func(pause time.Duration) bool { return pause <= 0 }) {
		return errors.New("--delivery-retries must be pauses above zero, such as 1s,1m,1h")
	}
	return nil
}

func (s SMTP) validate() error {
	byToken := s.OAuth != OAuth{}
	if s.Server == "" {
		if s.User != "" || s.Password != "" || s.CAFile != "" || byToken {
			return errors.New("--smtp-user, --smtp-password, --smtp-ca-file and the --smtp-oauth flags need --smtp-server")
		}
		return nil
	}
	_, _, err := s.address()
	switch {
	case err != nil:
		return err
	case !slices.Contains([]TLSMode{"", StartTLS, ImplicitTLS, NoTLS}, s.TLS):
		return fmt.Errorf("--smtp-tls must be %s, %s or %s", StartTLS, ImplicitTLS, NoTLS)
	case s.Connections < 0 || s.Connections > maxConnections:
		return fmt.Errorf("--smtp-connections must be from 1 to %d", maxConnections)
	case byToken && (s.User == "" || s.Password != ""):
		return errors.New("the --smtp-oauth flags need --smtp-user, which is the mailbox, and no --smtp-password")
	case !byToken && (s.User == "") != (s.Password == ""):
		return errors.New("--smtp-user and --smtp-password go together")
	case s.User != "" && s.TLS == NoTLS:
		return errors.New("a password or token is sent only over TLS: leave out --smtp-tls=none, or --smtp-user")
	}
	if byToken {
		if err := s.OAuth.validate(); err != nil {
			return err
		}
	}
	_, err = s.roots()
	return err
}

func (s SMTP) address() (host string, port int, err error) {
	host, portText, _ := net.SplitHostPort(s.Server) // a failure leaves both empty
	if port, err = strconv.Atoi(portText); err != nil || host == "" || port < 1 || port > 65535 {
		return "", 0, errors.New("--smtp-server must be HOST:PORT, such as mail.example.org:587")
	}
	return host, port, nil
}

func (o Options) from() *mail.Address {
	from, _ := mail.ParseAddress(cmp.Or(o.MailFrom, "Annali <annali@localhost>")) // Validate has seen it
	return from
}

// atOnce returns how many attempts one server has under way at a destination.
func (o Options) atOnce(destination string) int {
	if destination == toMail {
		return max(o.SMTP.Connections, 1)
	}
	return atOnce
}

func (o Options) retries() []time.Duration {
	if len(o.Retries) == 0 {
		return defaultRetries
	}
	return o.Retries
}
