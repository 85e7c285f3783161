package locality

import (
	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/event"
)

// Event is a fact of the localities stream.
type Event interface {
	event.Event
	isLocalityEvent()
}

// Events returns one value of each type of event, for a codec.
func Events() []Event { return []Event{EditionLoaded{}, Opened{}, Changed{}, Closed{}} }

// EditionLoaded comes before the events of its edition, so that a load which was cut short is known when it is run again.
type EditionLoaded struct {
	List List         `json:"list"`
	On   calendar.Day `json:"on"`
	// Size counts the edition's municipalities or countries.
	Size int `json:"size"`
}

// Opened says that a locality exists during a period in which it did not.
type Opened struct {
	ID          string          `json:"id"`
	Level       Level           `json:"level"`
	Code        string          `json:"code"`
	Period      calendar.Period `json:"period"`
	Description Description     `json:"description"`
}

// Changed gives a locality another description during a period.
type Changed struct {
	ID          string          `json:"id"`
	Period      calendar.Period `json:"period"`
	Description Description     `json:"description"`
}

// Closed says that a locality does not exist during a period.
type Closed struct {
	ID     string          `json:"id"`
	Period calendar.Period `json:"period"`
}

func (EditionLoaded) EventType() string { return "localities.edition-loaded.v1" }
func (Opened) EventType() string        { return "localities.opened.v1" }
func (Changed) EventType() string       { return "localities.changed.v1" }
func (Closed) EventType() string        { return "localities.closed.v1" }

func (EditionLoaded) isLocalityEvent() {}
func (Opened) isLocalityEvent()        {}
func (Changed) isLocalityEvent()       {}
func (Closed) isLocalityEvent()        {}
