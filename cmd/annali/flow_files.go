package main

import (
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/publishing"
	"github.com/annali-cris/annali/domain/words"
)

// isFileName tells a file from the name of a flow, which has no dot or slash.
func isFileName(argument string) bool {
	info, err := os.Stat(argument)
	return argument == "-" || strings.ContainsAny(argument, `./\`) || err == nil && !info.IsDir()
}

func readDefinitionFiles(names []string) ([]publishing.File, error) {
	files := make([]publishing.File, len(names))
	for i, name := range names {
		content, err := readDefinitionFile(name)
		if err != nil {
			return nil, err
		}
		files[i] = publishing.File{Name: name, Content: content}
	}
	return files, nil
}

// readDefinitionFile reads no more than it takes to tell that a file is too large.
func readDefinitionFile(name string) ([]byte, error) {
	if !isFileName(name) {
		var known []string
		for _, d := range flow.Builtins() {
			if known = append(known, d.ID().Name); d.ID().Name == name {
				return []byte(d.Source), nil
			}
		}
		return nil, fmt.Errorf("%s", strings.TrimSpace(fmt.Sprintf("%q is neither a file nor a built-in definition. %s", name, words.Suggest(name, known).EN)))
	}
	file := os.Stdin
	if name != "-" {
		var err error
		if file, err = os.Open(name); err != nil {
			return nil, err
		}
		defer file.Close()
	}
	return io.ReadAll(io.LimitReader(file, flow.MaxSource+1))
}

// planOffline judges files as if they were published on a new installation.
func planOffline(names ...string) (publishing.Plan, error) {
	files, err := readDefinitionFiles(names)
	if err != nil {
		return publishing.Plan{}, err
	}
	shipped, roles, err := publishing.Shipped()
	if err != nil {
		return publishing.Plan{}, err
	}
	return publishing.Decide(shipped, roles, files...)
}

// offlineFlow returns a built-in flow or the one flow of a file, and a configuration that has it.
func offlineFlow(name string) (*config.Config, *flow.Flow, error) {
	plan, err := planOffline(name)
	if err == nil {
		err = plan.Problems.Err()
	}
	if err != nil {
		return nil, nil, err
	}
	var flows []*flow.Flow
	for _, d := range plan.Definitions {
		if d.Flow != nil {
			flows = append(flows, d.Flow)
		}
	}
	if len(flows) != 1 {
		return nil, nil, fmt.Errorf("%s holds %d flows, and this command takes one", name, len(flows))
	}
	return plan.After, flows[0], nil
}
