package netcdf_test

import (
	"bytes"
	"io"
	"testing"

	"github.com/ffco2/ffco2/internal/netcdf"
	"github.com/ffco2/ffco2/internal/testenv"
)

func TestWriteGivesTheBytesOfNcgen(t *testing.T) {
	want := testenv.NetCDF(t, "nc6", `
dimensions: x = 2, y = 3, name_length = 4 ;
variables:
  double a(x, y) ; a:units = "‰" ; a:valid_range = -1., 1e9 ;
  int n ;
  char name(x, name_length) ;
  byte flag(y) ; flag:_FillValue = 0b ;
  :title = "odd" ;
data: a = 1, -2.5, 3, 4, 5, 1e-9 ; n = -7 ; name = "co", "best" ; flag = -127, 0, 3 ;`)
	x, y := netcdf.Dim{Name: "x", Len: 2}, netcdf.Dim{Name: "y", Len: 3}
	var got bytes.Buffer
	err := netcdf.Write(&got, netcdf.Attrs{{Name: "title", Text: "odd"}}, []netcdf.Array{
		{Name: "a", Type: netcdf.Double, Dims: []netcdf.Dim{x, y}, Values: []float64{1, -2.5, 3, 4, 5, 1e-9},
			Attrs: netcdf.Attrs{{Name: "units", Text: "‰"}, {Name: "valid_range", Numbers: []float64{-1, 1e9}}}},
		{Name: "n", Type: netcdf.Int, Values: []float64{-7}},
		netcdf.TextArray("name", []netcdf.Dim{x}, nil, "co", "best"),
		{Name: "flag", Type: netcdf.Byte, Dims: []netcdf.Dim{y}, Values: []float64{-127, 0, 3}, Attrs: netcdf.Attrs{{Name: "_FillValue", Numbers: []float64{0}}}},
	})
	if err != nil || got.String() != want {
		t.Errorf("%v\n got %q\nwant %q", err, got.String(), want)
	}
}

func TestWriteRefusesValuesThatDoNotFitTheirShape(t *testing.T) {
	array := func(length int, values ...float64) netcdf.Array {
		return netcdf.Array{Name: "a", Type: netcdf.Int, Dims: []netcdf.Dim{{Name: "x", Len: length}}, Values: values}
	}
	for _, arrays := range [][]netcdf.Array{{array(0)}, {array(2, 1)}, {array(1, 1), array(2, 1, 2)}} {
		if netcdf.Write(io.Discard, nil, arrays) == nil {
			t.Errorf("%v was written", arrays)
		}
	}
}
