package admin_test

import (
	"net/url"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/internal/http/web/formtest"
	"github.com/annali-cris/annali/internal/testing/annalitest"
)

// failDelivery stores a dead letter for a destination that no server takes, so that a retry leaves it pending.
func failDelivery(t *testing.T, s *annalitest.Server) (id string) {
	t.Helper()
	id = uuid.NewString()
	if _, err := s.Pool.Exec(t.Context(), `INSERT INTO annali.deliveries (id, event, event_time, revision, stream, destination, status, attempts, error)
		VALUES ($1, $1, now(), 3, $2, 'webhook:archive', 'failed', 8, 'The server answered 503.')`, id, "item-"+id); err != nil {
		t.Fatal(err)
	}
	return id
}

func TestAdministration(t *testing.T) {
	s := annalitest.Start(t)
	as := func(t *testing.T, username, topic string) *formtest.Page {
		return formtest.As(t, s.URL, username).Go("/admin").Follow(topic)
	}
	api := s.As("admin")

	t.Run("a new definition does not replace another, and an edit keeps what it does not touch", func(t *testing.T) {
		api := api.In(t)
		p := as(t, "admin", "Unit types").Follow("New unit type").Fill("Name in Italian", "Centro", "Code",
			"office", "Valid from", "1/1/2020", "Director", "true", "Sites office", "")
		p = p.Press("Save").Want(422).See("This code is taken").Holds("Director", "true").Holds("Sites office", "")
		p.Fill("Code", "centre", "May be copied", "true").Press("Save").Row("Centro").See("from 1 Jan 2020")
		api.Get("/registry/unit-types/centre").Has("roles", `["direttore"]`).Has("categories", `["copyable"]`)
		as(t, "admin", "Hierarchies").Follow("New hierarchy").Fill("Name in English", "Network", "Code", "net",
			"Type 1", "Centro", "Type 3", "Office", "Type 3 may sit under", "Centro").
			Press("Save").Row("Network").See("Centro → Office")
		as(t, "admin", "Contexts").Follow("New context").Fill("Name in English", "Library", "Code", "LIB",
			"Manager", "Director").Press("Save").Row("Library").See("Director")
		as(t, "admin", "Roles").Follow("New role").Fill("Name in English", "Librarian", "Code", "librarian", "Library",
			"true", "Centro", "true").Press("Save").Row("Librarian").See("Library", "Centro")

		before := s.User("admin").Registry.Revision()
		for _, topic := range []string{"Unit types", "Hierarchies", "Contexts", "Roles"} {
			list := as(t, "admin", topic)
			for _, link := range list.Links() {
				if strings.HasSuffix(link, "/edit") {
					list.Go(link).Press("Save").Want(200).See("The definition was saved")
				}
			}
		}
		if after := s.User("admin").Registry.Revision(); after != before {
			t.Errorf("saving every definition as it was shown stored %d events", after-before)
		}
	})

	t.Run("a setting of each type is changed and restored", func(t *testing.T) {
		p := as(t, "admin", "Settings")
		first := func(sort string) (key string) {
			return api.In(t).Get("/settings").Text(`items.#(type=="` + sort + `").key`)
		}
		edit := func(key string) *formtest.Page { return p.Fill("Words", key).Press("Search").Row(key).Follow("Edit") }
		edit(first("int")).Fill("Value", "1.5").Press("Save").Want(422).See("not a whole number").Fill("Value", "7").Press("Save").See("The setting was saved")
		api.In(t).Get("/settings/"+first("int")).Has("value", "7")
		const moves = "ap.laboratory-flow.submitted.department.nextStates"
		edit(moves).See("Laboratories · Under review · Department").Fill("Approved", "true").Press("Save").Row(moves).See("Approved")
		api.In(t).Get("/settings/"+moves).Has("value", `["approved"]`)
		edit(moves).Fill("Approved", "").Press("Save").Press("Store an empty list").See("Empty list")
		yes := api.In(t).Get("/settings/"+first("bool")).Text("value") == "true"
		edit(first("bool")).Fill("Value", map[bool]string{true: "No", false: "Yes"}[yes]).Press("Save").See("Changed on")
		edit(first("bool")).Press("Restore").Lacks("Changed on")
		p.Fill("Words", "", "Only those changed", "true").Press("Search").See(first("int")).Lacks(first("bool"))
	})

	t.Run("a label is changed in one language and restored", func(t *testing.T) {
		key := api.In(t).Get("/labels").Text("items.0.key")
		p := as(t, "admin", "Labels").Row(key).Follow("Edit").Fill("In Italian", "Nuovo testo").Press("Save")
		api.In(t).Get("/labels/"+key).Has("label.it", "Nuovo testo")
		p.Row(key).Follow("Edit").Press("Restore").Lacks("Nuovo testo")
	})

	t.Run("a file of definitions is checked, published, drawn and exported", func(t *testing.T) {
		source, err := os.ReadFile("../../../../examples/equipment.yaml")
		if err != nil {
			t.Fatal(err)
		}
		p := as(t, "admin", "Flows").Follow("Check and publish")
		p.Press("Check").Want(422).See("Choose a file")
		p.Fill("Text", "flow: [").Press("Check").Want(422).See("text:1").Holds("Text", "flow: [")
		p = p.Upload("File", "equipment.yaml", string(source)).Press("Check").See("The check passed", "equipment-flow")
		api.In(t).Get("/flows/equipment-flow").Want(404)
		p = p.Press("Publish").See("In force from now on").Follow("Flows").Row("equipment-flow").Follow("Edit")
		p.Press("Check").See("published already")
		p = p.Go("/admin/flows/equipment-flow").See("version 1", "States and moves")
		if got, want := p.Row("1").Follow("Export").Body, api.In(t).Get("/flows/equipment-flow/yaml").Body; got != want {
			t.Errorf("the page exports %q, and the API %q", got, want)
		}
	})

	t.Run("a dictionary's value is added once, and withdrawn", func(t *testing.T) {
		name := api.In(t).Get("/dictionaries").Text("items.0.name")
		list := as(t, "admin", "Dictionaries").Go("/admin/dictionaries/" + name)
		p := list.Follow("New value").Fill("Code", "new/1", "In English", "Novel").Press("Save")
		list.Follow("New value").Fill("Code", "new/1", "In English", "Other").Press("Save").Want(422).See("This code is taken")
		p.Row("Novel").Follow("Edit").Fill("Withdrawn", "true", "In Italian", "Nuovo").Press("Save").Row("Novel").See("Nuovo", "Withdrawn")
	})

	t.Run("any user makes and revokes a token of their own, and sees no other", func(t *testing.T) {
		form := as(t, "outsider", "Tokens").Follow("New token").Fill("Purpose", "Reports", "Last day", "1/1/2001")
		form = form.Press("Create").Want(422).Holds("Purpose", "Reports").Fill("Last day", "")
		secret := regexp.MustCompile(`annali_\w+`).FindString(form.Press("Create").Body)
		form.Press("Create").See(secret)
		program := annalitest.NewClient(t, s.URL, secret)
		program.Get("/me").Has("username", "outsider")
		id := program.Get("/registry/tokens").Has("items.#", "1").Text("items.0.id")
		other := as(t, "research", "Tokens").Lacks("Reports")
		other.Go("/admin/tokens?person=outsider").Want(403)
		other.Post("/admin/tokens/"+id+"/revoke", nil).Want(404)
		other.Post("/admin/tokens/new", url.Values{"name": {"x"}, "person": {"outsider"}}).Want(403)
		as(t, "outsider", "Tokens").Lacks(secret).Row("Reports").Press("Revoke").See("Revoked")
		program.Get("/me").Want(401)
	})

	t.Run("only the file that was previewed is imported", func(t *testing.T) {
		p := as(t, "admin", "Import").Follow("People").Upload("File", "a.csv", "nothing\nhere\n").Press("Preview").Want(422)
		p = p.Upload("File", "a.csv", "username,familyName\nada,Neri\n").Press("Preview")
		p = p.Upload("File", "a.csv", "username,familyName\nbea,Bruni\n").Press("Import")
		api.In(t).Get("/registry/people/bea").Want(404)
		p = p.Press("Import")
		annalitest.Eventually(t, func() bool { return strings.Contains(p.Go(p.URL.Path).Body, "Imported") })
		api.In(t).Get("/registry/people/bea").Want(200)
		api.In(t).Get("/registry/people/ada").Want(404)
		formtest.As(t, s.URL, "outsider").Go(p.URL.Path).Want(404)
		p.Press("Delete the report").Go(p.URL.Path).Want(404)
	})

	t.Run("the preview of a staff file names the employees whom it lacks", func(t *testing.T) {
		p := as(t, "admin", "Import").Follow("People").Upload("File", "staff.csv",
			"staffNumber,username\n00101,physics.owner\n").Fill("The file lists every", "true")
		job := p.Press("Preview").Want(200).Follow("Import").Follow("staff.csv")
		annalitest.Eventually(t, func() bool { return strings.Contains(p.Go(job.URL.Path).Body, "nothing is stored yet") })
		p.Go(job.URL.Path).See("Employees whom the file lacks", "chemistry.owner")
	})

	t.Run("an export is the API's, with the user's rights", func(t *testing.T) {
		s.As("physics.owner").In(t).Create("laboratory-flow", "Laboratorio di ottica")
		for _, user := range []string{"auditor", "outsider"} {
			p := as(t, user, "Export")
			for _, subject := range []string{"items", "transitions", "units", "people", "roles", "dictionary"} {
				got := p.Go("/admin/exports?subject="+subject).Fill("Format", "CSV").Press("Download").Want(200).Body
				if want := s.As(user).In(t).Get("/exports/" + subject).Body; got != want {
					t.Errorf("%s gets %q from the page, and %q from the API", user, got, want)
				}
			}
		}
		as(t, "admin", "Export").Follow("Units").Fill("Only on the day", "x").Press("Download").Want(422).Holds("Only on the day", "x")
	})

	t.Run("failed deliveries are retried or given up", func(t *testing.T) {
		failDelivery(t, s)
		failDelivery(t, s)
		failDelivery(t, s)
		as(t, "auditor", "Status").See("Failed 3", "Events applied")
		p := as(t, "admin", "Deliveries").Row("answered 503").Press("Give up").See("was given up")
		p = p.Row("answered 503").Press("Retry").See("tried again: 1")
		p.Press("Retry all").See("tried again: 1", "No delivery has failed").Follow("Pending").See("webhook:archive")
	})

	t.Run("a failed delivery names its item, and gives no title to one who may not read it", func(t *testing.T) {
		owner := s.As("physics.owner").In(t)
		it := owner.Get(owner.Create("laboratory-flow", "Riservato"))
		id := failDelivery(t, s)
		if _, err := s.Pool.Exec(t.Context(), `UPDATE annali.deliveries SET stream = $2 WHERE id = $1`, id, "item-"+it.Text("id")); err != nil {
			t.Fatal(err)
		}
		as(t, "admin", "Deliveries").Row("answered 503").See(it.Text("identifier")).Lacks("Riservato")
	})

	t.Run("the log shows items only to an auditor", func(t *testing.T) {
		s.As("physics.owner").In(t).Create("laboratory-flow", "Laboratorio segreto")
		p := as(t, "auditor", "Audit log").See("Laboratorio segreto")
		for _, key := range eventKeys() {
			if !strings.Contains(p.Body, `<option value="`+key+`"`) {
				t.Errorf("the search does not offer %s", key)
			}
		}
		p.Fill("Event", "Unit created", "From", "1/1/2020").Press("Search").Lacks("Laboratorio segreto").Row("Dipartimento di Fisica")
		p.Fill("Event", "Any", "Done by", "chemistry.owner").Press("Search").See("No event was found")
		p.Follow("Audit log").Follow("Next page").Want(200).See("First page")
		as(t, "admin", "Audit log").See("Role assigned").Lacks("Laboratorio segreto")
	})

	t.Run("the reference has every route of the OpenAPI document", func(t *testing.T) {
		p := as(t, "outsider", "API reference")
		all := p.Go("/admin/api?q=-")
		for path, item := range api.In(t).Get(s.URL + "/openapi.json").At("paths").Map() {
			for method := range item.Map() {
				all.See(strings.ToUpper(method) + " " + path + " ")
			}
		}
		p.Fill("Words", "close unit").Press("Search").See("successor",
			"The unit that takes its place").Lacks("/api/v1/items").Follow("Unit").See("accountingCode")
	})

	t.Run("someone with no role is offered only their own things, and refused the rest", func(t *testing.T) {
		p := formtest.As(t, s.URL, "outsider").Go("/admin").See("Tokens", "Export").Lacks("Settings", "Audit log", "Deliveries")
		p.Go("/admin/settings").Want(200).Lacks("Edit")
		delivery, dictionary := failDelivery(t, s), api.In(t).Get("/dictionaries").Text("items.0.name")
		for _, path := range []string{"log", "status", "deliveries"} {
			p.Go("/admin/" + path).Want(403)
		}
		for _, path := range []string{"unit-types/new", "unit-types/office/edit", "hierarchies/new",
			"contexts/new", "roles/new", "roles/auditor/edit", "settings/institution.name",
			"labels/" + api.In(t).Get("/labels").Text("items.0.key"), "dictionaries/" + dictionary + "/value", "publish",
			"deliveries/retry", "deliveries/" + delivery + "/retry", "deliveries/" + delivery + "/discard"} {
			p.Post("/admin/"+path, url.Values{"code": {"x"}, "value": {"x"}}).Want(403)
		}
	})
}
