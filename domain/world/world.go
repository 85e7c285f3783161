// Package world is what a decision or a query knows beside the record at hand:
// the registry, the configuration, the time, and who is asking.
package world

import (
	"time"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/domain/registry"
)

// World is one moment's snapshots. They never change, so a request sees the same from start to end.
type World struct {
	Registry *registry.Registry
	Config   *config.Config
	Now      time.Time
	// Today is the day in the institution's time zone.
	Today calendar.Day
}

// New returns the world at a moment.
func New(r *registry.Registry, c *config.Config, now time.Time) World {
	return World{Registry: r, Config: c, Now: now, Today: c.Today(now)}
}

// User is someone in a World, with the roles that they hold today.
type User struct {
	World
	// ID is uuid.Nil for Annali itself and for the operator at the command line.
	ID     uuid.UUID
	Grants []registry.Grant
}

// User returns the person or account with that id.
func (w World) User(id uuid.UUID) User {
	return User{World: w, ID: id, Grants: w.Registry.Grants(id, w.Today)}
}

// Has reports whether the user holds the role globally.
func (u User) Has(role string) bool {
	for _, grant := range u.Grants {
		if grant.Role == role && grant.Unit == uuid.Nil {
			return true
		}
	}
	return false
}

// Operator reports whether this is Annali itself or the operator at the command line, rather than a person.
func (u User) Operator() bool { return u.ID == uuid.Nil }
