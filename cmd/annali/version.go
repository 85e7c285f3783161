package main

import (
	"fmt"
	"runtime/debug"
)

// release is set by "make dist".
var release string

// version is the release, or else the module's version if Go recorded one.
func version() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "devel"
}

type versionCommand struct{}

func (versionCommand) Run(e *environment) error {
	_, err := fmt.Fprintln(e.stdout, "annali", version())
	return err
}
