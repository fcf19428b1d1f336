// Package libflux stands in for Flux's Rust library, and refuses all Flux.
package libflux

import (
	"context"
	"errors"

	"github.com/influxdata/flux/semantic"
)

var errNoFlux = errors.New("this influxd was built without Flux")

type (
	Options     struct{}
	ASTPkg      struct{}
	SemanticPkg struct{}
)

func NewOptions(context.Context) Options                        { return Options{} }
func Parse(string, string) *ASTPkg                              { return &ASTPkg{} }
func ParseString(string) *ASTPkg                                { return &ASTPkg{} }
func ParseJSON([]byte) (*ASTPkg, error)                         { return nil, errNoFlux }
func MergePackages(*ASTPkg, *ASTPkg) error                      { return errNoFlux }
func AnalyzeWithOptions(*ASTPkg, Options) (*SemanticPkg, error) { return nil, errNoFlux }
func SemanticPackages() (map[string]*semantic.Package, error)   { return nil, errNoFlux }

func (ASTPkg) ASTHandle()                      {}
func (ASTPkg) Free()                           {}
func (ASTPkg) Format() (string, error)         { return "", errNoFlux }
func (ASTPkg) GetError(Options) error          { return errNoFlux }
func (ASTPkg) MarshalJSON() ([]byte, error)    { return nil, errNoFlux }
func (SemanticPkg) Free()                      {}
func (SemanticPkg) MarshalFB() ([]byte, error) { return nil, errNoFlux }
