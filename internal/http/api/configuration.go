package api

import (
	"context"
	"encoding/json"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/annali-cris/annali/commands"
	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/readmodels"
)

func configOperation(id, method, path, summary string) huma.Operation {
	return huma.Operation{OperationID: id, Method: method, Path: path, Summary: summary, Tags: []string{"Configuration"}}
}

// configured returns the caller's world with the configuration that a command left, or would leave, and tags the answer.
func (c *call) configured(outcome commands.ConfigOutcome) world.World {
	w := world.New(c.User.Registry, outcome.State, c.User.Now)
	c.tag(w, c.record)
	return w
}

// KeyPath names a setting or a label.
type KeyPath struct {
	Key string `path:"key"`
}

type keysInput struct {
	readmodels.KeyFilter
	readmodels.Paging
}

type settingChange struct {
	Value json.RawMessage `json:"value" doc:"A value of the setting's type, or null for its default."`
}

func (s *server) configurationRoutes() {
	s.settingRoutes()
	s.labelRoutes()
	s.valueRoutes()
	query(s, configOperation("listConfigurationEvents", http.MethodGet, "/configuration/events", "Read every change to the configuration, oldest first"),
		func(ctx context.Context, c *call, in *struct{ readmodels.Paging }) (*reply[readmodels.Page[readmodels.ConfigEvent]], error) {
			return answer(s.Reader.ConfigEvents(ctx, c.User, in.Paging))
		})
}

func (s *server) settingRoutes() {
	query(s, configOperation("listSettings", http.MethodGet, "/settings", "List the settings"),
		func(_ context.Context, c *call, in *keysInput) (*reply[readmodels.Page[readmodels.Setting]], error) {
			return answer(readmodels.Settings(c.User.World, c.Language, in.KeyFilter, in.Paging))
		})
	query(s, configOperation("getSetting", http.MethodGet, "/settings/{key}", "Read a setting"),
		func(_ context.Context, c *call, in *KeyPath) (*reply[readmodels.Setting], error) {
			return answer(readmodels.FindSetting(c.User.World, c.Language, in.Key))
		})
	command(s, configOperation("changeSetting", http.MethodPut, "/settings/{key}", "Change a setting, as ADMIN"),
		func(ctx context.Context, c *call, in *struct {
			KeyPath
			Body settingChange
		}) (*reply[readmodels.Setting], error) {
			outcome, err := s.Commands.ChangeSetting(ctx, c.Caller, in.Key, in.Body.Value)
			if err != nil {
				return nil, err
			}
			return answer(readmodels.FindSetting(c.configured(outcome), c.Language, in.Key))
		})
}

func (s *server) labelRoutes() {
	query(s, configOperation("listLabels", http.MethodGet, "/labels", "List the labels of kinds and flows"),
		func(_ context.Context, c *call, in *keysInput) (*reply[readmodels.Page[readmodels.ConfigLabel]], error) {
			return answer(readmodels.Labels(c.User.World, in.KeyFilter, in.Paging))
		})
	query(s, configOperation("getLabel", http.MethodGet, "/labels/{key}", "Read a label"),
		func(_ context.Context, c *call, in *KeyPath) (*reply[readmodels.ConfigLabel], error) {
			return answer(readmodels.FindLabel(c.User.World, in.Key))
		})
	command(s, configOperation("changeLabel", http.MethodPut, "/labels/{key}", "Replace a label, as ADMIN; a language left out takes the definition's text"),
		func(ctx context.Context, c *call, in *struct {
			KeyPath
			Body config.Texts
		}) (*reply[readmodels.ConfigLabel], error) {
			outcome, err := s.Commands.ChangeLabel(ctx, c.Caller, in.Key, lang.Text(in.Body))
			if err != nil {
				return nil, err
			}
			return answer(readmodels.FindLabel(c.configured(outcome), in.Key))
		})
}

// ValuePath names a value of a dictionary.
type ValuePath struct {
	DefinitionPath
	Code string `path:"code" doc:"A / in the code is written %2F."`
}

type valueChanges struct {
	Values []config.ValueChange `json:"values"`
}

func (s *server) valueRoutes() {
	const values = "/dictionaries/{name}/values"
	query(s, configOperation("listDictionaryValues", http.MethodGet, values, "List a dictionary's values, in its order"),
		func(_ context.Context, c *call, in *struct {
			DefinitionPath
			Search string `query:"q" maxLength:"200" doc:"Words that begin words of the code or of a label."`
			readmodels.Paging
		}) (*reply[readmodels.Page[readmodels.DictionaryValue]], error) {
			return answer(readmodels.DictionaryValues(c.User.World, in.Name, in.Search, in.Paging))
		})
	query(s, configOperation("getDictionaryValue", http.MethodGet, values+"/{code}", "Read a value of a dictionary"),
		func(_ context.Context, c *call, in *ValuePath) (*reply[readmodels.DictionaryValue], error) {
			return answer(readmodels.FindDictionaryValue(c.User.World, in.Name, in.Code))
		})
	command(s, configOperation("changeDictionaryValues", http.MethodPost, values, "Add values and change others, all or none, as ADMIN"),
		func(ctx context.Context, c *call, in *struct {
			DefinitionPath
			Body valueChanges
		}) (*reply[commands.ValueCounts], error) {
			return answer(s.Commands.ChangeValues(ctx, c.Caller, in.Name, in.Body.Values))
		})
	command(s, configOperation("editDictionaryValue", http.MethodPatch, values+"/{code}", "Relabel, withdraw, move or bind a value, as ADMIN"),
		func(ctx context.Context, c *call, in *struct {
			ValuePath
			Body config.ValueEdit
		}) (*reply[readmodels.DictionaryValue], error) {
			outcome, err := s.Commands.EditValue(ctx, c.Caller, in.Name, in.Code, in.Body)
			if err != nil {
				return nil, err
			}
			return answer(readmodels.FindDictionaryValue(c.configured(outcome), in.Name, in.Code))
		})
}
