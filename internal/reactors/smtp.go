package reactors

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"os"

	gomail "github.com/wneessen/go-mail"
)

// mailServer sends each mail on a connection of its own.
type mailServer struct {
	SMTP
	host    string
	options []gomail.Option
	tls     *tls.Config
}

func newMailServer(config SMTP) (*mailServer, error) {
	host, port, err := config.address()
	if err != nil {
		return nil, err
	}
	roots, err := config.roots()
	if err != nil {
		return nil, err
	}
	s := &mailServer{SMTP: config, host: host, tls: &tls.Config{ServerName: host, RootCAs: roots, MinVersion: tls.VersionTLS12}}
	policy := gomail.TLSMandatory
	switch config.TLS {
	case NoTLS:
		policy = gomail.NoTLS
	case ImplicitTLS:
		policy = gomail.TLSOpportunistic // the connection is secure already, and this is how the client comes to notice
	}
	s.options = []gomail.Option{gomail.WithPort(port), gomail.WithTLSPolicy(policy), gomail.WithTLSConfig(s.tls), gomail.WithTimeout(attemptTimeout)}
	if config.User != "" {
		s.options = append(s.options, gomail.WithSMTPAuth(gomail.SMTPAuthAutoDiscover), gomail.WithUsername(config.User), gomail.WithPassword(config.Password))
	}
	return s, nil
}

// roots returns nil for the system's.
func (s SMTP) roots() (*x509.CertPool, error) {
	if s.CAFile == "" {
		return nil, nil
	}
	pem, err := os.ReadFile(s.CAFile)
	if err != nil {
		return nil, fmt.Errorf("--smtp-ca-file: %w", err)
	}
	roots := x509.NewCertPool()
	if !roots.AppendCertsFromPEM(pem) {
		return nil, fmt.Errorf("--smtp-ca-file: %s holds no PEM certificate", s.CAFile)
	}
	return roots, nil
}

func (s *mailServer) send(ctx context.Context, _ delivery, m *gomail.Msg) error {
	ctx, hangUp := context.WithCancel(ctx)
	defer hangUp()
	// The client heeds the context only while it dials, and leaves the connection open if TLS or the login fails.
	dial := func(dialing context.Context, network, address string) (net.Conn, error) {
		conn, err := new(net.Dialer).DialContext(dialing, network, address)
		if err != nil {
			return nil, err
		}
		context.AfterFunc(ctx, func() { conn.Close() })
		if s.TLS == ImplicitTLS {
			return tls.Client(conn, s.tls), nil
		}
		return conn, nil
	}
	client, err := gomail.NewClient(s.host, append([]gomail.Option{gomail.WithDialContextFunc(dial)}, s.options...)...)
	if err != nil {
		return err
	}
	err = client.DialAndSendWithContext(ctx, m)
	refused, aboutMessage := errors.AsType[*gomail.SendError](err)
	switch {
	case err == nil || m.IsDelivered(): // only the goodbye failed
		return nil
	case ctx.Err() != nil:
		return reject("The mail server did not answer in time.")
	case !aboutMessage:
		return reject(err.Error())
	case refused.ErrorCode() == 0:
		return reject(fmt.Sprintf("The mail failed while %s.", refused.Reason))
	}
	// Of an answer about a recipient only the codes are kept: its words may name the person.
	rejected := reject(fmt.Sprintf("The mail server answered %d %s while %s.", refused.ErrorCode(), refused.EnhancedStatusCode(), refused.Reason))
	rejected.final = refused.ErrorCode() >= 500
	return rejected
}
