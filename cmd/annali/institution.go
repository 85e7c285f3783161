package main

import (
	"context"

	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/internal/app"
)

type institutionFlags struct {
	InstitutionName     string `help:"The setting institution.name, unless it has been set before." placeholder:"NAME"`
	InstitutionTimezone string `help:"The setting institution.timezone, such as Europe/Rome, unless it has been set before." placeholder:"ZONE"`
}

func (f institutionFlags) setInstitution(ctx context.Context, a *app.App) error {
	kept, err := a.Commands.SeedSettings(ctx, map[string]string{config.InstitutionName: f.InstitutionName, config.InstitutionZone: f.InstitutionTimezone})
	for _, key := range kept {
		a.Log.Warn("a flag is ignored, because its setting already has another value; change it with PUT /api/v1/settings/KEY", "key", key)
	}
	return err
}
