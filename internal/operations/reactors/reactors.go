// Package reactors tells the outside world of events: mail, accounting and webhooks.
//
// It has two stages, both handlers of one Watermill router. The first follows
// the log and plans deliveries, as rows that are stored together with its
// progress. The second takes rows on a lease and sends them. Every server runs
// both, and none is leader.
package reactors

import (
	"context"
	"log/slog"
	"time"

	"github.com/ThreeDotsLabs/watermill"
	"github.com/ThreeDotsLabs/watermill/message"
	"github.com/ThreeDotsLabs/watermill/message/router/middleware"
	"github.com/google/uuid"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/annali-cris/annali/internal/journal"
	"github.com/annali-cris/annali/internal/storage/lookup"
)

// The destinations. That of a webhook is toWebhook followed by its name.
const (
	toMail       = "mail"
	toMailFolder = "mailFolder"
	toAccounting = "accounting"
	toWebhook    = "webhook:"
)

// storeTimeout is what a store that hangs is given, and awayPause the wait before it is asked again.
const (
	storeTimeout = 10 * time.Second
	awayPause    = time.Second
)

// delivery is one thing to send, as ids.
type delivery struct {
	// ID derives from the event, the destination and the person. It is the Message-ID or the idempotency key.
	ID          uuid.UUID
	Event       mark
	Destination string
	// Person is uuid.Nil unless this is a mail.
	Person uuid.UUID
	// Attempts counts the one under way.
	Attempts int
	// Trial is set if it is sent to see whether its destination's pause can end.
	Trial bool
	// erased counts the erasures that were known when its mail was written.
	erased int
}

// sender makes one attempt. A failure of the receiver is a *rejection.
type sender func(context.Context, delivery) error

// Installation is what the reactors work on.
type Installation struct {
	Pool    *pgxpool.Pool
	Journal *journal.Journal
	Tables  *lookup.Tables
	DataDir string
	Log     *slog.Logger
	// Go runs work in the background, until the installation is closed.
	Go func(work func(context.Context))
}

// Start starts the reactors of an installation, which stop when it is closed. Links begin with publicURL.
func Start(a Installation, publicURL string, options Options) error {
	if err := options.Validate(); err != nil {
		return err
	}
	senders, err := newSenders(a, publicURL, options)
	if err != nil {
		return err
	}
	// The router would log every error of a handler, so the subscribers log what is worth it instead.
	router, err := message.NewRouter(message.RouterConfig{}, watermill.NopLogger{})
	if err != nil {
		return err
	}
	plans := &planner{Installation: a, queue: queue{a.Pool}, options: options, items: newItems(a.Journal)}
	for destination, send := range senders {
		c := newCourier(plans.queue, destination, options, a.Log)
		plans.couriers = append(plans.couriers, c)
		addHandler(router, destination, c.run, send)
	}
	addHandler(router, "plan", (&feed{journal: a.Journal, pool: a.Pool, log: a.Log}).run, plans.plan)
	if !options.NoMail {
		a.Go(reminder{a, options}.run)
	}
	a.Go(func(ctx context.Context) {
		if err := router.Run(ctx); err != nil {
			a.Log.Error("the reactors did not start", "error", err)
		}
	})
	return nil
}

func newSenders(a Installation, publicURL string, options Options) (map[string]sender, error) {
	source := func() source { return source{journal: a.Journal, items: newItems(a.Journal), publicURL: publicURL} }
	letters := letters{source: source(), from: options.from(), pool: a.Pool}
	// The folder is served with a mail server too, so that what was planned for it never becomes a backlog.
	senders := map[string]sender{toMailFolder: letters.sendBy(startMailFolder(a).write)}
	if options.SMTP.Server != "" {
		server, err := newMailServer(options.SMTP)
		if err != nil {
			return nil, err
		}
		senders[toMail] = letters.sendBy(server.send)
	}
	if options.Accounting.URL != "" {
		// Accounting is no subscriber that can leave: its 410 refuses one project, and the others go on.
		senders[toAccounting] = options.Accounting.sender(source().accountingPayload, "")
	}
	for name, endpoint := range options.Webhooks {
		senders[toWebhook+name] = endpoint.sender(source().webhookPayload, Gone)
	}
	return senders, nil
}

// cargo is what a message carries: decoded events for the planner, or one delivery for a sender.
type cargo interface{ messageID() string }

func (d delivery) messageID() string { return d.ID.String() }
func (b batch) messageID() string    { return b.events[len(b.events)-1].ID.String() }

// handOver gives a value to a handler of the router, and returns the handler's answer.
type handOver[T any] func(ctx context.Context, value T) error

// parcel travels in a message's context, so that nothing is encoded on its way within the process.
type parcel[T any] struct {
	value T
	err   error
}

type parcelKey struct{}

// subscriber is a Watermill subscriber whose messages come from a function that runs until its context ends.
type subscriber[T cargo] func(context.Context, handOver[T])

func (run subscriber[T]) Subscribe(ctx context.Context, _ string) (<-chan *message.Message, error) {
	messages := make(chan *message.Message)
	go func() {
		defer close(messages)
		run(ctx, func(ctx context.Context, value T) error {
			p, m := &parcel[T]{value: value}, message.NewMessage(value.messageID(), nil)
			m.SetContext(context.WithValue(ctx, parcelKey{}, p))
			messages <- m
			select {
			case <-m.Acked():
			case <-m.Nacked():
			}
			return p.err
		})
	}()
	return messages, nil
}

func (subscriber[T]) Close() error { return nil }

func addHandler[T cargo](router *message.Router, topic string, from subscriber[T], handle func(context.Context, T) error) {
	parcelOf := func(m *message.Message) *parcel[T] { return m.Context().Value(parcelKey{}).(*parcel[T]) }
	keepError := func(next message.HandlerFunc) message.HandlerFunc {
		return func(m *message.Message) ([]*message.Message, error) {
			_, err := next(m)
			parcelOf(m).err = err
			return nil, err
		}
	}
	router.AddConsumerHandler(topic, topic, from, func(m *message.Message) error { return handle(m.Context(), parcelOf(m).value) }).
		AddMiddleware(keepError, middleware.Recoverer)
}

// outlasting returns a context that ends a grace after ctx does, for work that should be finished at shutdown.
func outlasting(ctx context.Context) (context.Context, context.CancelFunc) {
	const grace = 2 * time.Second
	longer, cancel := context.WithCancel(context.WithoutCancel(ctx))
	stop := context.AfterFunc(ctx, func() { time.AfterFunc(grace, cancel) })
	return longer, func() { stop(); cancel() }
}

// trouble logs the first of a run of failures, and the end of the run.
type trouble struct{ ongoing bool }

func (t *trouble) note(log *slog.Logger, err error) {
	if err != nil && !t.ongoing {
		log.Warn("a reactor cannot go on", "error", err)
	} else if err == nil && t.ongoing {
		log.Info("a reactor goes on")
	}
	t.ongoing = err != nil
}
