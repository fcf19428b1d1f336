// Package study holds the analyses that start from a station's hourly results.
// Each gives a table, and package report draws it.
package study

import (
	"context"

	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/pkg/partition"
)

// Hours gives one method's hours within a span, oldest first.
func Hours(ctx context.Context, s results.Station, span results.Span, method string) (hours []partition.Hour, err error) {
	for _, piece := range s.Split(span) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for _, h := range s.Hours(piece) {
			if h.Method == method {
				hours = append(hours, h)
			}
		}
	}
	return hours, nil
}

func number(name string, get func(row int) float64) results.Column {
	return results.Column{Name: name, Type: results.Number, Number: get}
}

func count(name string, get func(row int) int) results.Column {
	return results.Column{Name: name, Type: results.Count, Number: func(row int) float64 { return float64(get(row)) }}
}

func text(name string, get func(row int) string) results.Column {
	return results.Column{Name: name, Type: results.Text, Text: get}
}
