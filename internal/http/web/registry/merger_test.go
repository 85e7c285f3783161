package registry_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/tidwall/gjson"

	"github.com/annali-cris/annali/internal/http/web/formtest"
	"github.com/annali-cris/annali/internal/testing/annalitest"
)

func TestTwoDepartmentsAreMergedOnThePagesAlone(t *testing.T) {
	t.Parallel()
	s := annalitest.StartWith(t, annalitest.Options{Items: true})
	lastYear := fmt.Sprint("/summary?by=unit&year=", time.Now().Year()-1)
	totals := s.As("auditor").Get(lastYear).Want(200).Body
	today := s.User("admin").Today
	first, last, wrong := (today - 9).String(), (today - 10).String(), (today - 40).String()
	p := formtest.As(t, s.URL, "admin")
	p.Follow("New unit").Fill("Name", "Scienze della Materia", "Code", "MAT", "Type", "Department", "Opened", first, "Accounting code", "D-030").Press("Create")
	for _, institute := range []string{"IFOT", "IMAT"} {
		p.Go("/registry").Row("Scienze della Materia").Follow("Attach an existing unit").Fill("Unit", institute, "First day", first).Press("Attach").
			See("The unit was placed")
	}
	p.Go("/registry/units/MAT").See("Units under it", "Istituto di Fotonica").Follow("Assign a role").
		Fill("Person", "outsider", "Role", "Department office", "First day", first).Press("Assign").See("The role was assigned")
	p.Go("/registry/units/CHEM/close").Fill("Last open day", last).Press("Show").See("No office will have them", "You may read none").
		Fill("Successor", "MAT").Press("Close the unit").See("they are with: Ugo Parisi").Press("Close the unit").See("The unit was closed")
	p.Go("/registry/units/PHYS/close").Fill("Last open day", last).Press("Show").Press("Close the unit").See("The unit was closed")
	formtest.As(t, s.URL, "helpdesk").Go("/items/stuck").See("Camera pulita").Lacks("elettrochimica").Row("Camera pulita").
		Follow("Reassign from Dipartimento di Fisica").Fill("New unit", "MAT").Press("Preview").See("Ready", "Camera pulita")
	p.Go("/registry/units/PHYS/close").Fill("Successor", "MAT").Press("Show").Press("Correct the closure").See("The closure was corrected")

	office := formtest.As(t, s.URL, "outsider")
	for _, title := range []string{"Camera pulita", "Laboratorio di elettrochimica"} {
		office.Go("/items?inbox=true").Follow(title).Press(`send to "Approved"`).See("The item is now in “Approved”").Follow("History").
			Follow("Why it was allowed").See("As the successor of a closed unit", "→ Scienze della Materia")
	}
	if now := s.As("auditor").Get(lastYear).Body; now != totals {
		t.Errorf("last year's totals went from %s to %s", totals, now)
	}

	before := s.As("admin").Get("/registry/people/physics.office?on=" + last).Body
	p.Go("/registry/units/DG-RIC/close").Fill("Last open day", wrong).Press("Show").Press("Close the unit")
	p.Go("/registry/units/DG-RIC").Follow("Reopen").Press("Reopen").See("What would come back",
		"Direzione generale").Press("Reopen").See("The unit was reopened")
	s.As("admin").Get("/registry/units/DG-RIC").Has("timeline.#.from", `["2000-01-01"]`).Has("timeline.0.to", "")
	p.Go("/registry/units/PHYS/close").Fill("Last open day", (today-5).String()).Press("Show").See("What would come back",
		"Department office", "Marta D’Angelo").
		Press("Correct the closure").See("The closure was corrected")
	if now := s.As("admin").Get("/registry/people/physics.office?on=" + first); now.Text("affiliation") != gjson.Get(before, "affiliation").String() {
		t.Errorf("after the correction she is %s", now.Body)
	}

	t.Run("a copy is made from the branch that receives it", func(t *testing.T) {
		formtest.As(t, s.URL, "sites.office").Row("Istituto dei Materiali").Follow("Copy from").Fill("Unit", "IFOT-1").Press("Continue").
			See("goes under Istituto dei Materiali").Fill("Code", "IMAT-1").Press("Create the copy").See("The copy was created", "Istituto dei Materiali")
	})
	t.Run("one of two units at a place moves alone", func(t *testing.T) {
		p := formtest.As(t, s.URL, "sites.office")
		p.Go("/registry/places/new").Fill("Address", "Via Roma 1", "Locality", "municipality-999001", "Postal code", "12").Press("Save").See("five digits")
		place := s.As("admin").Get("/registry/places").Text("items.0.id")
		p.Go("/registry/units/IFOT/edit").Fill("Place", place).Press("Save")
		p.Go("/registry/units/IMAT/edit").Fill("Place", place).Press("Save").See("shared with Istituto di Fotonica", "Also here: Istituto di Fotonica").
			Follow("Change the address").Fill("Address", "Via Po 2").Press("Save")
		p.Go("/registry/units/IFOT").See("Via Roma 1").Lacks("Also here").Go("/registry/units/IMAT").See("Via Po 2")
	})
	t.Run("a form does not save over a change that its user has not seen", func(t *testing.T) {
		p := formtest.As(t, s.URL, "admin")
		for path, label := range map[string]string{"/registry/units/DG/edit": "Acronym", "/admin/settings/institution.name": "Value"} {
			mine := p.Go(path)
			p.Go(path).Fill(label, "Theirs").Press("Save")
			mine.Fill(label, "Mine").Press("Save").Want(409).See("Somebody changed this",
				"is now: Theirs").Holds(label, "Mine").Press("Save").Want(200).See("Mine")
		}
	})
}
