package importer_test

import (
	"testing"

	"github.com/annali-cris/annali/internal/files/importer"
	"github.com/annali-cris/annali/internal/files/importmap"
	"github.com/annali-cris/annali/internal/files/layout"
	"github.com/annali-cris/annali/internal/testing/annalitest"
)

func TestOfTwoRowsWithAUniqueValueTheLaterIsRefused(t *testing.T) {
	s := annalitest.Start(t)
	annalitest.PublishContracts(s.As("admin"))
	s.As("physics.owner").CreateContract("Taken", "1")
	contracts := importer.Options{Subject: layout.Items, Settings: importmap.Settings{Flow: "contract-flow"}}
	const file = "description,protocolNumber\nFirst,P 1\nSecond,p  1\nThird,taken\nFourth,\nFifth,\n"
	for _, options := range []importer.Options{dry(contracts), contracts} {
		as(t, s, "helpdesk").imports(options, file).counts(3, 0, 0, 2).
			refuses(3, "protocolNumber", "Row 2 has the same value").refuses(4, "protocolNumber", "CTR-2026-0001 already has this value")
	}
}
