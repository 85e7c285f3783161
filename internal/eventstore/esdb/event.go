package esdb

import (
	"bytes"
	"fmt"
	"strings"
	"time"

	client "github.com/EventStore/EventStore-Client-Go/v4/esdb"

	"github.com/annali-cris/annali/internal/eventstore"
)

// The server stamps events with its own clock, so ours travels in the metadata:
// {"time":"…","metadata":…}. It is joined and cut as bytes, which no JSON library would leave alone.
const (
	beforeTime     = `{"time":"`
	beforeMetadata = `,"metadata":`
)

func encode(event eventstore.Event) client.EventData {
	envelope := append(event.Time.UTC().AppendFormat([]byte(beforeTime), time.RFC3339Nano), '"')
	if len(event.Metadata) > 0 {
		envelope = append(append(envelope, beforeMetadata...), event.Metadata...)
	}
	return client.EventData{EventID: event.ID, EventType: event.Type, ContentType: client.ContentTypeJson, Data: event.Data, Metadata: append(envelope, '}')}
}

func (s *Store) owns(event *client.RecordedEvent) bool {
	return strings.HasPrefix(event.StreamID, s.prefix)
}

func (s *Store) decode(event *client.RecordedEvent) (eventstore.Recorded, error) {
	rest, opens := bytes.CutPrefix(event.UserMetadata, []byte(beforeTime))
	rest, closes := bytes.CutSuffix(rest, []byte("}"))
	stamp, rest, _ := bytes.Cut(rest, []byte(`"`))
	metadata, hasMetadata := bytes.CutPrefix(rest, []byte(beforeMetadata))
	at, err := time.Parse(time.RFC3339Nano, string(stamp))
	if !opens || !closes || err != nil || !hasMetadata && len(rest) > 0 {
		return eventstore.Recorded{}, fmt.Errorf("event %d of %s was not written by Annali", event.EventNumber, event.StreamID)
	}
	return eventstore.Recorded{
		Event:  eventstore.Event{ID: event.EventID, Type: event.EventType, Time: at.UTC(), Data: event.Data, Metadata: metadata},
		Stream: strings.TrimPrefix(event.StreamID, s.prefix), Revision: int64(event.EventNumber), Position: positionOf(event),
	}, nil
}

func positionOf(event *client.RecordedEvent) eventstore.Position {
	return eventstore.Position{Major: event.Position.Commit, Minor: event.Position.Prepare}
}
