package compat_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"path/filepath"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/annali-cris/annali/internal/annalitest"
	"github.com/annali-cris/annali/internal/compat"
	"github.com/annali-cris/annali/internal/pgtest"
)

const testdata = "testdata"

func TestMain(m *testing.M) { pgtest.Main(m) }

func TestReportingViewsKeepTheirColumns(t *testing.T) {
	t.Parallel()
	s := annalitest.Start(t)
	rows, _ := s.Pool.Query(t.Context(), `SELECT table_name || '.' || column_name || ' ' || udt_name FROM information_schema.columns WHERE table_schema = 'reporting'`)
	columns, err := pgx.CollectRows(rows, pgx.RowTo[string])
	if err != nil {
		t.Fatal(err)
	}
	compat.Keep(t, testdata, "reporting.txt", columns)
}

func TestPublicPackagesKeepTheirNames(t *testing.T) {
	t.Parallel()
	var names []string
	for _, root := range []string{"domain", "commands", "projections", "readmodels", "migrations"} {
		err := filepath.WalkDir(filepath.Join("..", "..", root), func(path string, _ fs.DirEntry, err error) error {
			if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
				return err
			}
			file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.SkipObjectResolution)
			if err == nil && ast.FileExports(file) {
				for _, name := range declared(file) {
					names = append(names, file.Name.Name+"."+name)
				}
			}
			return err
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	compat.Keep(t, testdata, "go.txt", names)
}

// declared returns the functions, methods, types, constants and variables of a file.
func declared(file *ast.File) (names []string) {
	ast.Inspect(file, func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.FuncDecl:
			if node.Recv == nil {
				names = append(names, node.Name.Name)
			} else if receiver := strings.TrimPrefix(types.ExprString(node.Recv.List[0].Type), "*"); ast.IsExported(receiver) {
				names = append(names, receiver+"."+node.Name.Name)
			}
		case *ast.TypeSpec:
			names = append(names, node.Name.Name)
		case *ast.ValueSpec:
			for _, name := range node.Names {
				if name.IsExported() {
					names = append(names, name.Name)
				}
			}
		default:
			return true
		}
		return false
	})
	return names
}
