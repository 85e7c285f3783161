package site

// The sources of ui.Picker that any page may use. The values that they give are UUIDs.
const (
	// PickPeople finds the people who have not left or, with ?left=true, those too. With ?unit=UUID, only its staff.
	PickPeople = "/pick/people"
	// PickUnits finds the units that are open today, or on the day of ?on=YYYY-MM-DD.
	PickUnits = "/pick/units"
	// PickItems finds the items that the user may see, of any kind or of those in ?kind=.
	PickItems = "/pick/items"
)

// PickOrganisations finds the organisations of ROR by any name or acronym, and gives their ids.
const PickOrganisations = "/pick/organisations"

// PickValues returns the source of a dictionary's values, which gives codes.
func PickValues(dictionary string) string { return "/pick/values/" + dictionary }
