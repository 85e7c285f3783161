package api

import (
	"context"
	"net/http"
	"strings"

	"github.com/annali-cris/annali/commands"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/readmodels"
)

// RepeatedCode lets a definition be sent back as it was read.
type RepeatedCode struct {
	Code string `json:"code,omitzero" doc:"If given, the code in the path."`
}

func (r RepeatedCode) repeatedCode() string { return r.Code }

// The bodies that define a unit type, a hierarchy, a context and a role.
type (
	UnitTypeBody struct {
		RepeatedCode
		registry.UnitTypeDefinition
	}
	HierarchyBody struct {
		RepeatedCode
		registry.HierarchyDefinition
	}
	ContextBody struct {
		RepeatedCode
		registry.ContextDefinition
		Roles []string `json:"roles,omitzero" doc:"Exactly the roles that are to be in it. If absent, they stay as they are."`
	}
	RoleBody struct {
		RepeatedCode
		registry.RoleDefinition
		readmodels.RunContexts
	}
)

// A context, a role and a place, with what is linked to them and room for a command's warnings.
type (
	DefinedContext struct {
		*registry.Context
		Roles []string `json:"roles"`
	}
	DefinedRole struct {
		*registry.Role
		readmodels.RunContexts
		readmodels.Warned
	}
	DefinedPlace struct {
		*registry.Place
		readmodels.Warned
	}
)

// CodePath names a definition.
type CodePath struct {
	Code string `path:"code"`
}

// definition adds the routes that read one definition, and that create or replace it.
func definition[B interface{ repeatedCode() string }, T any](s *server, name, path, what string,
	read func(*readmodels.RegistryView, string) (T, error), define func(string, B) commands.RecordChange,
) {
	ask(s, "get"+name, path+"/{code}", "Read "+what, func(v *readmodels.RegistryView, in *CodePath) (T, error) { return read(v, in.Code) })

	command(s, registryOperation("define"+name, http.MethodPut, path+"/{code}", "Create or replace "+what),
		func(ctx context.Context, c *call, in *struct {
			CodePath
			Body B
		}) (*reply[T], error) {
			if code := in.Body.repeatedCode(); code != "" && !strings.EqualFold(code, in.Code) {
				return nil, refusal.Fail(refusal.Model, "code", "A code cannot change: the path says %.60q.",
					"Un codice non può cambiare: il percorso dice %.60q.", in.Code)
			}
			outcome, err := s.Commands.ChangeRecord(ctx, c.Caller, define(in.Code, in.Body))
			if err != nil {
				return nil, err
			}
			defined, err := read(readmodels.ViewRegistryAfter(c.User, outcome.State), in.Code)
			c.conclude(outcome, c.record, &defined)
			return answer(defined, err)
		})
}

func (s *server) registryDefinitionRoutes() {
	ask(s, "listUnitTypes", "/unit-types", "List the unit types", func(v *readmodels.RegistryView, in *struct {
		All bool `query:"all" doc:"Also those that are not valid on the day."`
		readmodels.Paging
	}) (readmodels.Page[readmodels.UnitType], error) {
		return v.UnitTypes(in.All, in.Paging)
	})
	definition(s, "UnitType", "/unit-types", "a unit type", (*readmodels.RegistryView).UnitType,
		func(code string, in UnitTypeBody) commands.RecordChange {
			return commands.DefineUnitType(code, in.UnitTypeDefinition)
		})

	ask(s, "listHierarchies", "/hierarchies", "List the hierarchies",
		func(v *readmodels.RegistryView, in *readmodels.Paging) (readmodels.Page[*registry.Hierarchy], error) {
			return v.Hierarchies(*in)
		})
	definition(s, "Hierarchy", "/hierarchies", "a hierarchy", (*readmodels.RegistryView).Hierarchy,
		func(code string, in HierarchyBody) commands.RecordChange {
			return commands.DefineHierarchy(code, in.HierarchyDefinition)
		})

	ask(s, "listContexts", "/contexts", "List the contexts",
		func(v *readmodels.RegistryView, in *readmodels.Paging) (readmodels.Page[*registry.Context], error) {
			return v.Contexts(*in)
		})
	definition(s, "Context", "/contexts", "a context",
		func(v *readmodels.RegistryView, code string) (DefinedContext, error) {
			found, err := v.Context(code)
			if err != nil {
				return DefinedContext{}, err
			}
			return DefinedContext{found, v.RolesIn(found.Code)}, nil
		},
		func(code string, in ContextBody) commands.RecordChange {
			return commands.DefineContext(code, in.ContextDefinition, in.Roles)
		})

	ask(s, "listRoles", "/roles", "List the roles", func(v *readmodels.RegistryView, in *struct {
		Context string `query:"context"`
		readmodels.Paging
	}) (readmodels.Page[*registry.Role], error) {
		return v.Roles(in.Context, in.Paging)
	})
	definition(s, "Role", "/roles", "a role",
		func(v *readmodels.RegistryView, code string) (DefinedRole, error) {
			role, err := v.Role(code)
			if err != nil {
				return DefinedRole{}, err
			}
			return DefinedRole{Role: role, RunContexts: v.ContextsRunBy(role.Code)}, nil
		},
		func(code string, in RoleBody) commands.RecordChange {
			return commands.DefineRole(code, in.RoleDefinition)
		})
}

// PlacePath names a place.
type PlacePath struct {
	Place string `path:"place" doc:"The place's UUID."`
}

var placeRecords = recordSort[DefinedPlace]{"/places", func(v *readmodels.RegistryView, outcome commands.RecordOutcome) (DefinedPlace, error) {
	place, err := v.Place(outcome.ID.String())
	return DefinedPlace{Place: place}, err
}}

func (s *server) placeRoutes() {
	ask(s, "listPlaces", "/places", "Search the places", func(v *readmodels.RegistryView, in *struct {
		readmodels.PlaceFilter
		readmodels.Paging
	}) (readmodels.Page[*registry.Place], error) {
		return v.Places(in.PlaceFilter, in.Paging)
	})
	ask(s, "getPlace", "/places/{place}", "Read a place",
		func(v *readmodels.RegistryView, in *PlacePath) (*registry.Place, error) { return v.Place(in.Place) })

	command(s, registryCreation("createPlace", "/places", "Add a place, or find the one that is just the same"),
		func(ctx context.Context, c *call, in *struct{ Body registry.PlaceDefinition }) (*reply[DefinedPlace], error) {
			outcome, err := s.Commands.ChangeRecord(ctx, c.Caller, commands.CreatePlace(in.Body))
			place, err := placeRecords.answer(c, outcome, err)
			if err == nil {
				placeRecords.locate(c, outcome)
				place.Body.Warn(c.Language, outcome.State.SharedPlace(outcome.ID, c.User.Today))
			}
			return place, err
		})
	changeRecord(s, placeRecords, registryOperation("editPlace", http.MethodPut, "/places/{place}", "Correct a place"),
		func(in *struct {
			PlacePath
			Body registry.PlaceDefinition
		}) commands.RecordChange {
			return commands.EditPlace(in.Place, in.Body)
		})
}
