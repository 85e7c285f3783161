package commands

import (
	"context"

	"github.com/annali-cris/annali/domain/registry"
)

// LoadStaff checks a whole staff file and then stores it in chunks. Loading it again completes a load that was cut short.
func (s *Service) LoadStaff(ctx context.Context, caller Caller, file registry.StaffFile) (report registry.StaffReport, err error) {
	outcome, err := s.draftRegistry(ctx, caller, true, func(d *registry.Draft) (err error) {
		report, err = d.LoadStaff(file)
		return err
	})
	if err != nil || !outcome.Replayed {
		return report, err
	}
	day := s.journal.Config.Cached().Today(outcome.State.Recorded())
	return outcome.State.StaffReport(file, outcome.Events, day), nil
}
