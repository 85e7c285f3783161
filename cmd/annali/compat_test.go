package main

import (
	"io"
	"strings"
	"testing"

	"github.com/alecthomas/kong"

	"github.com/annali-cris/annali/internal/compat"
)

func TestTheCommandLineKeepsItsCommandsAndFlags(t *testing.T) {
	t.Parallel()
	var facts []string
	var describe func(command string, node *kong.Node)
	describe = func(command string, node *kong.Node) {
		facts = append(facts, command)
		for _, flag := range node.Flags {
			facts = append(facts, strings.TrimSpace(command+" --"+flag.Name+" "+strings.Join(flag.Envs, " ")))
		}
		for _, child := range node.Children {
			describe(command+" "+child.Name, child)
		}
	}
	describe("annali", newParser(&cli{}, io.Discard, io.Discard, func(int) {}).Model.Node)
	compat.Keep(t, "../../internal/compat/testdata", "commands.txt", facts)
}
