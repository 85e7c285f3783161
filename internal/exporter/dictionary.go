package exporter

import (
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/layout"
	"github.com/annali-cris/annali/internal/tabular"
)

// Dictionary returns the values of a dictionary or, with none named, of them all.
func Dictionary(user world.User, name string) (Table, error) {
	var dictionaries []*flow.Dictionary
	if name != "" {
		dictionary, err := user.Config.FindDictionary(name)
		if err != nil {
			return Table{}, err
		}
		dictionaries = append(dictionaries, dictionary)
	} else {
		for _, published := range user.Config.AllPublished(flow.DictionarySort) {
			dictionaries = append(dictionaries, user.Config.Dictionary(published.Dictionary.Name))
		}
	}
	return tableOf(layout.OfDictionaries().Exported().Names(), func(yield func(record) bool) {
		for _, dictionary := range dictionaries {
			for _, v := range dictionary.Values {
				if !yield(record{"dictionary": layout.Text(dictionary.Name), "code": layout.Text(v.Code), "label.en": layout.Text(v.Label.EN), "label.it": layout.Text(v.Label.IT),
					"parent": layout.Text(v.Parent), "withdrawn": tabular.BoolCell(v.Withdrawn), "flow": layout.Text(v.Flow)}) {
					return
				}
			}
		}
	}), nil
}
