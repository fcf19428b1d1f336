package config

import (
	"bytes"
	"encoding"
	"errors"
	"fmt"
	"hash"
	"io"
	"maps"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/ffco2/ffco2/internal/duration"
	"github.com/ffco2/ffco2/internal/isotime"
	"github.com/ffco2/ffco2/pkg/format"
)

// decoder fills a configuration from YAML nodes. The library's own decoding
// gives neither the nearest key for an unknown one, nor the line of a bad value.
type decoder struct {
	file   string
	lines  map[string]int // by key path
	digest hash.Hash
	spent  int // of the budget
}

// Aliases can make a small file expand without end, so decoding has a budget
// of about the bytes that it keeps or goes through.
const budget, nodeCost, maxDepth = 32 << 20, 64, 50

func (d *decoder) spend(n *yaml.Node, bytes int) error {
	d.spent += bytes
	if d.spent > budget {
		return d.errorf(n, "", "the configuration is too large, or its aliases expand too far")
	}
	return nil
}

func (d *decoder) document(data []byte, into *Config) error {
	var root, second yaml.Node
	parser := yaml.NewDecoder(bytes.NewReader(data))
	err := parser.Decode(&root)
	if errors.Is(err, io.EOF) {
		return nil
	}
	if err == nil {
		err = parser.Decode(&second)
		if errors.Is(err, io.EOF) || err == nil && second.Content[0].Tag == "!!null" {
			return d.value(root.Content[0], reflect.ValueOf(into).Elem(), "")
		} else if err == nil {
			return d.errorf(&second, "", "a second YAML document starts here: remove the ---")
		}
	}
	return syntaxError(d.file, data, err)
}

func (d *decoder) value(n *yaml.Node, v reflect.Value, path string) error {
	if _, known := d.lines[path]; !known {
		d.lines[path] = n.Line
	}
	if n.Kind == yaml.AliasNode {
		n = n.Alias
	}
	if err := d.spend(n, nodeCost+len(path)+len(n.Value)); err != nil {
		return err
	}
	fmt.Fprintf(d.digest, "%s\x00%s\x00", path, n.Value)
	if isEmpty(n, v) {
		return nil
	}
	if v.Kind() == reflect.Pointer {
		v.Set(reflect.New(v.Type().Elem()))
		v = v.Elem()
	}
	if text, ok := v.Addr().Interface().(encoding.TextUnmarshaler); ok && takesText(n, v) {
		return d.text(n, text, path)
	}
	switch v.Kind() {
	case reflect.Struct, reflect.Map:
		return d.mapping(n, v, path)
	case reflect.Slice, reflect.Array:
		return d.sequence(n, v, path)
	}
	return d.scalar(n, v, path)
}

// isEmpty lets a station or a column be called NULL.
func isEmpty(n *yaml.Node, v reflect.Value) bool {
	return n.Tag == "!!null" && (v.Kind() != reflect.String || n.Value == "" || n.Value == "~" || n.Value == "null")
}

// takesText chooses between the two forms of a value that may be written as text or with keys.
func takesText(n *yaml.Node, v reflect.Value) bool {
	return n.Kind == yaml.ScalarNode || !hasKeys(v) || n.Kind == yaml.SequenceNode && v.Kind() == reflect.Struct
}

func hasKeys(v reflect.Value) bool {
	fields := map[string]reflect.Value{}
	return v.Kind() == reflect.Slice || v.Kind() == reflect.Struct && (collectFields(v, fields).IsValid() || len(fields) > 0)
}

func (d *decoder) text(n *yaml.Node, into encoding.TextUnmarshaler, path string) (err error) {
	if n.Kind != yaml.ScalarNode {
		return d.errorf(n, path, "expected a single value")
	}
	if t, ok := into.(*time.Time); ok {
		*t, err = isotime.Parse(n.Value)
	} else {
		err = into.UnmarshalText([]byte(n.Value))
	}
	if err != nil {
		return d.errorf(n, path, err.Error())
	}
	return nil
}

func (d *decoder) sequence(n *yaml.Node, v reflect.Value, path string) error {
	items := n.Content
	if n.Kind != yaml.SequenceNode {
		items = []*yaml.Node{n} // one item needs no brackets
	}
	if err := d.spend(n, len(items)*int(v.Type().Elem().Size())); err != nil {
		return err
	}
	if v.Kind() == reflect.Slice {
		v.Set(reflect.MakeSlice(v.Type(), len(items), len(items)))
	} else if len(items) != v.Len() {
		return d.errorf(n, path, fmt.Sprintf("expected a list of %d", v.Len()))
	}
	for i, item := range items {
		if item.Tag == "!!null" {
			return d.errorf(item, path, "the list has an empty item")
		}
		if err := d.value(item, v.Index(i), fmt.Sprintf("%s[%d]", path, i)); err != nil {
			return err
		}
	}
	return nil
}

func (d *decoder) mapping(n *yaml.Node, v reflect.Value, path string) error {
	pairs, err := d.pairs(n, path, 0)
	if err != nil {
		return err
	}
	fields, rest := map[string]reflect.Value{}, v
	if v.Kind() == reflect.Struct {
		rest = collectFields(v, fields)
	}
	for _, p := range pairs {
		at := strings.TrimPrefix(path+"."+p.key.Value, ".")
		d.lines[at] = p.key.Line
		if field, ok := fields[p.key.Value]; ok {
			err = d.value(p.value, fieldFor(p, v, field), at)
		} else if rest.IsValid() {
			err = d.entry(p, rest, at)
		} else {
			err = d.errorf(p.key, path, unknownKey(p.key.Value, slices.Sorted(maps.Keys(fields))))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// fieldFor lets a valve's positions of air be text or fractions, although Go programs know them as whole numbers.
func fieldFor(p pair, parent, field reflect.Value) reflect.Value {
	valve, ok := parent.Addr().Interface().(*format.Valve)
	if !ok || p.key.Value != "air" {
		return field
	}
	for _, n := range append(slices.Clip(p.value.Content), p.value) {
		if n.Kind == yaml.ScalarNode && setNumber(reflect.ValueOf(new(int)).Elem(), n.Value) != "" {
			return reflect.ValueOf(&valve.AirNames).Elem()
		}
	}
	return field
}

func (d *decoder) entry(p pair, m reflect.Value, path string) error {
	key, value := reflect.New(m.Type().Key()).Elem(), reflect.New(m.Type().Elem()).Elem()
	if err := errors.Join(d.value(p.key, key, path), d.value(p.value, value, path)); err != nil {
		return err
	}
	if m.IsNil() {
		m.Set(reflect.MakeMap(m.Type()))
	}
	m.SetMapIndex(key, value)
	return nil
}

type pair struct{ key, value *yaml.Node }

// pairs lists a mapping's own keys, then those that it merges with << and lacks itself.
func (d *decoder) pairs(n *yaml.Node, path string, depth int) (list []pair, err error) {
	if n.Kind == yaml.AliasNode {
		n = n.Alias
	}
	if depth > maxDepth {
		return nil, d.errorf(n, path, "the aliases expand too far")
	}
	if n.Kind != yaml.MappingNode {
		return nil, d.errorf(n, path, "expected keys with values, as in {key: value}, with a space after each colon")
	}
	has := map[string]bool{}
	var merged []*yaml.Node
	for kv := range slices.Chunk(n.Content, 2) {
		switch {
		case kv[0].Tag == "!!merge" && kv[1].Kind == yaml.SequenceNode:
			merged = append(merged, kv[1].Content...)
		case kv[0].Tag == "!!merge":
			merged = append(merged, kv[1])
		case has[kv[0].Value]:
			return nil, d.errorf(kv[0], path, fmt.Sprintf("the key %.80q is given twice: keep one", kv[0].Value))
		default:
			list, has[kv[0].Value] = append(list, pair{kv[0], kv[1]}), true
		}
	}
	for _, m := range merged {
		more, err := d.pairs(m, path, depth+1)
		if err != nil {
			return nil, err
		}
		for _, p := range more {
			if !has[p.key.Value] {
				list, has[p.key.Value] = append(list, p), true
			}
		}
	}
	cost := nodeCost
	for key := range has {
		cost += len(key) + 16
	}
	return list, d.spend(n, cost)
}

// collectFields finds a struct's keys, and gives its inline map if it has one.
func collectFields(v reflect.Value, fields map[string]reflect.Value) (rest reflect.Value) {
	for field, value := range v.Fields() {
		name, options, _ := strings.Cut(field.Tag.Get("yaml"), ",")
		switch {
		case options == "inline" && value.Kind() == reflect.Map:
			rest = value
		case options == "inline":
			if inner := collectFields(value, fields); inner.IsValid() {
				rest = inner
			}
		case name != "" && name != "-":
			fields[name] = value
		}
	}
	return rest
}

func (d *decoder) scalar(n *yaml.Node, v reflect.Value, path string) error {
	if n.Kind != yaml.ScalarNode {
		return d.errorf(n, path, "expected a single value")
	}
	expected := ""
	switch {
	case v.Kind() == reflect.String:
		v.SetString(n.Value)
	case v.Type() == reflect.TypeFor[time.Duration]():
		length, ok := duration.Parse(n.Value)
		v.SetInt(int64(length))
		if !ok || length == 0 {
			expected = "a length of time, such as 30s"
		}
	case v.Kind() == reflect.Bool:
		if n.Decode(v.Addr().Interface()) != nil {
			expected = "true or false"
		}
	default:
		expected = setNumber(v, n.Value)
	}
	if expected != "" {
		return d.errorf(n, path, fmt.Sprintf("expected %s, but found %.80q", expected, n.Value))
	}
	return nil
}

// setNumber stores a number, or says what was expected instead.
func setNumber(v reflect.Value, text string) (expected string) {
	// Numbers are decimal: YAML would read a valve 010 as 8. Word processors write the minus.
	number, err := strconv.ParseFloat(strings.Replace(text, "−", "-", 1), 64)
	switch {
	case err != nil || math.IsNaN(number) || math.IsInf(number, 0):
		return "a number, with a decimal point and no unit"
	case v.CanFloat():
		v.SetFloat(number)
	case !v.CanInt() || number != float64(int32(number)) || v.OverflowInt(int64(number)):
		return "a whole number"
	default:
		v.SetInt(int64(number))
	}
	return ""
}
