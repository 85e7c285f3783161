package main

import (
	"time"

	"github.com/annali-cris/annali/internal/operations/reactors"
)

// notificationFlags are those of serve that say where mail and requests go.
type notificationFlags struct {
	SMTPServer   string           `name:"smtp-server" help:"The mail server. Without one, mail goes to files in the data folder." placeholder:"HOST:PORT"`
	SMTPTLS      reactors.TLSMode `name:"smtp-tls" help:"starttls, implicit or none." enum:"starttls,implicit,none" default:"starttls"`
	SMTPUser     string           `name:"smtp-user" help:"The user at the mail server." placeholder:"NAME"`
	SMTPPassword string           `name:"smtp-password" help:"That user's password. Prefer the variable." placeholder:"SECRET"`
	SMTPCAFile   string           `name:"smtp-ca-file" help:"PEM certificates to trust for the mail server, in place of the system's." type:"path" placeholder:"FILE"`
	MailFrom     string           `help:"The sender of mail. Required with --smtp-server." placeholder:"ADDRESS"`
	NoMail       bool             `help:"Write no mail, not even to files."`

	SMTPConnections   int    `name:"smtp-connections" help:"How many connections this server opens to the mail server at once." default:"1"`
	OAuthTokenURL     string `name:"smtp-oauth-token-url" help:"Log in by XOAUTH2, with tokens from this endpoint." placeholder:"URL"`
	OAuthClientID     string `name:"smtp-oauth-client-id" help:"The application that asks for the tokens." placeholder:"ID"`
	OAuthClientSecret string `name:"smtp-oauth-client-secret" help:"That application's secret. Prefer the variable." placeholder:"SECRET"`
	OAuthScope        string `name:"smtp-oauth-scope" help:"The tokens' scope. By default Microsoft 365's." placeholder:"SCOPE"`

	AccountingURL    string `help:"Where projects that are due are posted. Without it they stay pending." placeholder:"URL"`
	AccountingSecret string `help:"The key that signs them: whsec_ and 24 to 64 bytes in base64. Prefer the variable." placeholder:"SECRET"`

	AccountingUpdates bool `help:"Also tell accounting when a project is suspended, revoked, deleted or restored."`

	Webhook       map[string]string `help:"Where every event of an item is posted. Repeat it for more receivers." mapsep:" " placeholder:"NAME=URL"`
	WebhookSecret map[string]string `help:"The key that signs a webhook's requests. Prefer the variable." mapsep:" " placeholder:"NAME=SECRET"`

	AccountingPreviousSecret string            `help:"A key that also signs projects while it is being replaced." placeholder:"SECRET"`
	WebhookPreviousSecret    map[string]string `help:"The same for a webhook." mapsep:" " placeholder:"NAME=SECRET"`

	DeliveryRetries []time.Duration `help:"The pauses between attempts, after which a delivery has failed. By default ten, from 1s to 12h." placeholder:"1s,1m"`
}

// AfterApply makes a wrong flag a wrong usage, before any store is opened.
func (f notificationFlags) AfterApply() error { return f.options().Validate() }

func (f notificationFlags) options() reactors.Options {
	webhooks := map[string]reactors.Endpoint{}
	for _, given := range []map[string]string{f.Webhook, f.WebhookSecret, f.WebhookPreviousSecret} {
		for name := range given {
			webhooks[name] = reactors.Endpoint{URL: f.Webhook[name], Secret: f.WebhookSecret[name], PreviousSecret: f.WebhookPreviousSecret[name]}
		}
	}
	return reactors.Options{
		NoMail: f.NoMail, MailFrom: f.MailFrom, Webhooks: webhooks, Retries: f.DeliveryRetries, AccountingUpdates: f.AccountingUpdates,
		SMTP: reactors.SMTP{
			Server: f.SMTPServer, TLS: f.SMTPTLS, User: f.SMTPUser, Password: f.SMTPPassword, CAFile: f.SMTPCAFile,
			Connections: f.SMTPConnections,
			OAuth:       reactors.OAuth{TokenURL: f.OAuthTokenURL, ClientID: f.OAuthClientID, ClientSecret: f.OAuthClientSecret, Scope: f.OAuthScope},
		},
		Accounting: reactors.Endpoint{URL: f.AccountingURL, Secret: f.AccountingSecret, PreviousSecret: f.AccountingPreviousSecret},
	}
}
