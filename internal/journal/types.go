package journal

import "strings"

// SplitType returns the area and the action of an event's type: "item" and "saved" for "item.saved.v1".
func SplitType(eventType string) (area, action string) {
	area, rest, _ := strings.Cut(eventType, ".")
	action, _, _ = strings.Cut(rest, ".")
	return area, action
}
