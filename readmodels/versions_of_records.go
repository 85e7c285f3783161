package readmodels

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strconv"

	"github.com/go-json-experiment/json"
	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/domain/world"
)

// Record names a record of the registry or the configuration by its path in the API, such as {"/registry/units", "PHYS"}.
// Code is that of a dictionary's value; with none, the record is all its values.
type Record struct{ Sort, Name, Code string }

// Version returns a text that changes whenever the record does, or "" if there is no such record. All definitions
// have one version between them, since they are published together.
func (record Record) Version(w world.World) string {
	r, c := w.Registry, w.Config
	// Not a hash, which would let anyone test a guess at a person's fields.
	changed := func(id uuid.UUID) string { return strconv.FormatInt(r.Changed(id), 10) }
	switch record.Sort {
	case "/registry/units":
		return versionOf(r.FindUnit(record.Name), func(u *registry.Unit) string { return changed(u.ID) })
	case "/registry/people":
		return versionOf(r.FindPerson(record.Name), func(p *registry.Person) string { return changed(p.ID) })
	case "/registry/assignments":
		return versionOf(r.FindAssignment(record.Name), func(a *registry.Assignment) string { return changed(a.ID) })
	case "/registry/places":
		return versionOf(r.FindPlace(record.Name), func(p *registry.Place) string { return changed(p.ID) })
	case "/registry/unit-types":
		return versionOf(r.UnitType(record.Name), func(t *registry.UnitType) string { return digest(*t, r.RolesAllowedAt(t.Code)) })
	case "/registry/hierarchies":
		return versionOf(r.Hierarchy(record.Name), digestOf)
	case "/registry/contexts":
		return versionOf(r.Context(record.Name), func(context *registry.Context) string { return digest(*context, r.RolesIn(context.Code)) })
	case "/registry/roles":
		return versionOf(r.Role(record.Name), digestOf)
	case "/settings":
		if setting, err := c.Setting(record.Name); err == nil {
			return digest(string(setting.Value.JSON()))
		}
	case "/labels":
		if label, err := c.Label(record.Name); err == nil {
			return digest(label.Text)
		}
	case "/dictionaries":
		if d := c.Dictionary(record.Name); d != nil && record.Code == "" {
			return digest(d.Values)
		}
		if value, err := c.FindValue(record.Name, record.Code); err == nil {
			return digestOf(value)
		}
	case "/flows":
		versions := 0
		for _, sort := range []flow.Sort{flow.DictionarySort, flow.KindSort, flow.FlowSort} {
			for _, published := range c.AllPublished(sort) {
				versions += published.Version
			}
		}
		return strconv.Itoa(versions)
	}
	return ""
}

// Expect returns the precondition that the record is at one of some versions. "*" stands for any, and for none.
func (record Record) Expect(versions ...string) func(world.World) error {
	return func(w world.World) error {
		if now := record.Version(w); now != "" && slices.Contains(versions, now) || slices.Contains(versions, "*") {
			return nil
		}
		return refusal.New(refusal.Stale, "Somebody has changed this since you read it. Nothing was saved.",
			"Qualcuno ha modificato questi dati dopo che li hai letti. Non è stato salvato nulla.")
	}
}

func versionOf[T any](found *T, version func(*T) string) string {
	if found == nil {
		return ""
	}
	return version(found)
}

func digestOf[T any](record *T) string { return digest(*record) }

func digest(parts ...any) string {
	text, _ := json.Marshal(parts) // they are plain data
	return fmt.Sprintf("%.8x", sha256.Sum256(text))
}
