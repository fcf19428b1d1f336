package runtime

import "github.com/influxdata/flux/semantic"

// Flux's packages ask for the types of their functions when the program starts.
// None is ever called, so any function type will do.

func MustLookupBuiltinType(string, string) semantic.MonoType {
	return semantic.NewFunctionType(semantic.BasicBool, nil)
}

func LookupBuiltinType(pkg, name string) (semantic.MonoType, error) {
	return MustLookupBuiltinType(pkg, name), nil
}
