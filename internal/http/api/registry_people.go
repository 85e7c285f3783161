package api

import (
	"context"
	"net/http"
	"reflect"
	"strings"

	"github.com/danielgtaylor/huma/v2"
	"github.com/go-json-experiment/json"

	"github.com/annali-cris/annali/commands"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/readmodels"
)

// maxStaffBytes bounds a staff file. It is room for some 40,000 people with all their fields.
const maxStaffBytes = 16 << 20

// PersonPath names a person or an account.
type PersonPath struct {
	Person string `path:"person" doc:"The UUID or username."`
}

// EnabledContexts lists the contexts that a holder of DEVELOPER may read.
type EnabledContexts struct {
	Contexts []string `json:"contexts"`
}

// savedPerson is 201 for someone new, and otherwise 200.
type savedPerson struct {
	Status int
	Body   readmodels.Person
}

var personRecords = recordSort[readmodels.Person]{"/people", func(v *readmodels.RegistryView, outcome commands.RecordOutcome) (readmodels.Person, error) {
	return v.Person(outcome.ID.String())
}}

func (s *server) personRoutes() {
	query(s, dated(huma.Operation{OperationID: "getMe", Path: "/me", Summary: "Read the caller, with their units and roles", Tags: []string{"Registry"}}),
		func(_ context.Context, c *call, _ *struct{}) (*reply[readmodels.Me], error) {
			v, err := c.registryView()
			if err != nil {
				return nil, err
			}
			return answer(v.Me())
		})
	ask(s, "listPeople", "/people", "Search the people and accounts", func(v *readmodels.RegistryView, in *struct {
		readmodels.PersonFilter
		readmodels.Paging
	}) (readmodels.NamedPage[readmodels.Person], error) {
		return v.People(in.PersonFilter, in.Paging)
	})
	ask(s, "getPerson", "/people/{person}", "Read a person",
		func(v *readmodels.RegistryView, in *PersonPath) (readmodels.Person, error) {
			return v.Person(in.Person)
		})
	ask(s, "listRolesOfPerson", "/people/{person}/roles", "List a user's roles by context: 200 even with none, 404 for an unknown user",
		func(v *readmodels.RegistryView, in *struct {
			PersonPath
			Context string `query:"context" doc:"By default, all that the caller may read."`
			readmodels.Paging
		}) (readmodels.NamedPage[readmodels.HeldRole], error) {
			return v.RolesOf(in.Person, in.Context, in.Paging)
		})
	ask(s, "listHeadsOfPerson", "/people/{person}/head", "Find a person's head on a day",
		func(v *readmodels.RegistryView, in *PersonPath) (assignmentPage, error) { return v.Heads(in.Person) })

	command(s, registryOperation("upsertPerson", http.MethodPost, "/people", "Register a person (201), or update the one with that staff number or username"),
		func(ctx context.Context, c *call, in *struct{ Body registry.PersonChange }) (*savedPerson, error) {
			if known := c.User.Registry.MatchPerson(orEmpty(in.Body.StaffNumber), orEmpty(in.Body.Username)); known != nil {
				c.record.Name = known.ID.String()
			}
			outcome, err := s.Commands.ChangeRecord(ctx, c.Caller, commands.UpsertPerson(in.Body))
			saved, err := personRecords.answer(c, outcome, err)
			if err != nil {
				return nil, err
			}
			if outcome.State.At(outcome.State.Revision()-int64(len(outcome.Events))).Person(outcome.ID) != nil {
				return &savedPerson{http.StatusOK, saved.Body}, nil
			}
			personRecords.locate(c, outcome)
			return &savedPerson{http.StatusCreated, saved.Body}, nil
		})
	changePerson(s, "editPerson", http.MethodPatch, "", "Change some fields of a person", commands.EditPerson)
	changePerson(s, "setMembership", http.MethodPost, "/memberships", "Tie a person to a unit, in place of any other on those days",
		func(person string, in registry.Membership) commands.RecordChange {
			return commands.EditPerson(person, registry.PersonChange{Memberships: []registry.Membership{in}})
		})
	changePerson(s, "endMembership", http.MethodPost, "/memberships/end", "Leave a person with no unit after a day",
		func(person string, in *registry.MembershipEnd) commands.RecordChange {
			return commands.EndMembership(person, orEmpty(in))
		})
	changePerson(s, "enableContexts", http.MethodPut, "/contexts", "Set the contexts that a holder of DEVELOPER may read",
		func(person string, in EnabledContexts) commands.RecordChange {
			return commands.EnableContexts(person, in.Contexts)
		})
	command(s, registryOperation("erasePerson", http.MethodPost, "/people/{person}/erase", "Erase a person's personal fields for good"),
		func(ctx context.Context, c *call, in *struct {
			PersonPath
			Body *struct{}
		}) (*reply[readmodels.Person], error) {
			outcome, err := s.Commands.ErasePerson(ctx, c.Caller, in.Person)
			return personRecords.answer(c, outcome, err)
		})
}

// changePerson adds a command on a person, which answers with the person.
func changePerson[B any](s *server, id, method, path, summary string, change func(string, B) commands.RecordChange) {
	changeRecord(s, personRecords, registryOperation(id, method, "/people/{person}"+path, summary), func(in *struct {
		PersonPath
		Body B
	}) commands.RecordChange {
		return change(in.Person, in.Body)
	})
}

// LoadedStaff is the answer to a staff file.
type LoadedStaff struct {
	registry.StaffReport
	readmodels.Warned
}

func (s *server) staffRoutes() {
	bodyType := reflect.TypeFor[registry.StaffFile]()
	op := registryOperation("loadStaff", http.MethodPost, "/staff", "Load the full list of employees")
	op.Metadata, op.MaxBodyBytes = unhurried, maxStaffBytes
	op.RequestBody = &huma.RequestBody{Required: true,
		Content: map[string]*huma.MediaType{"application/json": {Schema: s.api.OpenAPI().Components.Schemas.Schema(bodyType, true, "")}}}
	// The route reads the body itself, so that only someone who may load it makes the server hold that much.
	command(s, op, func(ctx context.Context, c *call, _ *struct{}) (*reply[LoadedStaff], error) {
		if err := c.User.Rights().MayLoadStaff(); err != nil {
			return nil, err
		}
		data, err := readBody(c.Request, &op)
		if err == nil {
			err = checkBody(data, &op, bodyType)
		}
		if err == nil {
			err = c.describeCommand(data)
		}
		var file registry.StaffFile
		if err == nil {
			err = json.Unmarshal(data, &file, decodingOf(&file))
		}
		if err != nil {
			return nil, err
		}
		var loaded LoadedStaff
		loaded.StaffReport, err = s.Commands.LoadStaff(ctx, c.Caller, file)
		loaded.Warn(c.Language, loaded.Doubts)
		return answer(loaded, err)
	})
}

func (s *server) tokenRoutes() {
	ask(s, "listTokens", "/tokens", "List API tokens", func(v *readmodels.RegistryView, in *struct {
		Person string `query:"person" doc:"By default, everyone whose tokens the caller may see."`
		readmodels.Paging
	}) (readmodels.NamedPage[readmodels.Token], error) {
		return v.Tokens(in.Person, in.Paging)
	})
	command(s, registryCreation("createToken", "/tokens", "Create an API token; its secret is shown only here"),
		func(ctx context.Context, c *call, in *struct{ Body *registry.NewToken }) (*reply[readmodels.Token], error) {
			_, credential, _ := strings.Cut(c.Request.Header.Get("Authorization"), " ")
			outcome, secret, err := s.Commands.CreateToken(ctx, c.Caller, orEmpty(in.Body), strings.TrimSpace(credential))
			if err != nil {
				return nil, err
			}
			return answer(readmodels.ViewRegistryAfter(c.User, outcome.State).ChangedToken(outcome.ID, secret), nil)
		})
	tokens := recordSort[readmodels.Token]{"/tokens", func(v *readmodels.RegistryView, outcome commands.RecordOutcome) (readmodels.Token, error) {
		return v.ChangedToken(outcome.ID, ""), nil
	}}
	changeRecord(s, tokens, registryOperation("revokeToken", http.MethodDelete, "/tokens/{token}", "Revoke an API token"),
		func(in *struct {
			Token string `path:"token" doc:"The token's UUID, not its secret."`
		}) commands.RecordChange {
			return commands.RevokeToken(in.Token)
		})
}
