package api

import (
	"context"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/annali-cris/annali/domain/ror"
	"github.com/annali-cris/annali/internal/operations/catalogue"
	"github.com/annali-cris/annali/readmodels"
)

// outsideRoutes are about what visitors see, and about the organisations that items name.
func (s *server) outsideRoutes() {
	command(s, itemOperation("withdrawItem", http.MethodPost, "/items/{item}/withdraw", "Take an item out of the catalogue, in any state", http.StatusOK),
		func(ctx context.Context, c *call, in *struct {
			ItemPath
			IfMatch string `header:"If-Match" doc:"The item's ETag, if it must not have changed."`
			Body    *struct{}
		}) (*itemReply, error) {
			outcome, err := s.Commands.WithdrawItem(ctx, c.Caller, ItemTarget{in.ItemPath, in.IfMatch}.target())
			return s.changedUnseen(ctx, c, outcome, err)
		})
	query(s, itemOperation("previewPublicItem", http.MethodGet, "/items/{item}/public",
		"Say whether an item is public, and what a visitor would see", http.StatusOK),
		func(ctx context.Context, c *call, in *ItemPath) (*reply[catalogue.Preview], error) {
			return answer(s.Catalogue.Preview(ctx, c.User, in.Item))
		})
	query(s, huma.Operation{OperationID: "listOrganisations", Path: "/organisations", Summary: "Search the organisations of ROR", Tags: []string{"Registry"}},
		func(ctx context.Context, _ *call, in *struct {
			Q string `query:"q" maxLength:"200" doc:"Starts of words of any name or acronym, or a ROR id."`
			readmodels.Paging
		}) (*reply[readmodels.Page[ror.Organisation]], error) {
			return answer(s.Reader.Organisations(ctx, in.Q, in.Paging))
		})
	query(s, huma.Operation{OperationID: "listSpellings", Path: "/organisations/spellings", Tags: []string{"Registry"},
		Summary: "List the partners and funders that are linked to no organisation, with a suggestion for each"},
		func(ctx context.Context, c *call, in *readmodels.Paging) (*reply[readmodels.Page[readmodels.Spelling]], error) {
			return answer(s.Reader.Spellings(ctx, c.User, *in))
		})
}
