package footprint

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/ffco2/ffco2/internal/netcdf"
)

// Grid holds the centres of the cells, which are numbered from west to east and
// then from south to north. A grid across the date line goes on beyond 180°.
type Grid struct{ Lats, Lons []float64 }

const (
	maxCells  = 1 << 24
	tolerance = 1e-4 // degrees, for coordinates in single precision
)

// Len is the number of cells.
func (g Grid) Len() int { return len(g.Lats) * len(g.Lons) }

// Place gives a cell's centre.
func (g Grid) Place(cell int) Place { return Place{g.Lats[cell/len(g.Lons)], g.Lons[cell%len(g.Lons)]} }

// Equal reports whether two grids have the same cells.
func (g Grid) Equal(h Grid) bool {
	same := func(a, b float64) bool { return math.Abs(a-b) < tolerance }
	return slices.EqualFunc(g.Lats, h.Lats, same) && slices.EqualFunc(g.Lons, h.Lons, same)
}

func (g Grid) String() string {
	return fmt.Sprintf("%d by %d cells from %.4f° N, %.4f° E to %.4f° N, %.4f° E",
		len(g.Lats), len(g.Lons), g.Lats[0], g.Lons[0], g.Lats[len(g.Lats)-1], Wrap(g.Lons[len(g.Lons)-1]))
}

// Wrap gives a longitude from -180° to below 180°.
func Wrap(lon float64) float64 { return lon - 360*math.Floor((lon+180)/360) }

// isCoordinate knows latitude and longitude by name or by unit (CF conventions, sections 4.1 and 4.2).
func isCoordinate(name, direction string) func(*netcdf.Var) bool {
	unit := regexp.MustCompile(`(?i)^degrees?[_ ]?(` + direction + `|` + direction[:1] + `)$`)
	return func(v *netcdf.Var) bool {
		own := strings.ToLower(v.Name)
		if own == "r"+name[:3] || strings.Contains(v.Attrs.Text("standard_name")+v.Attrs.Text("long_name"), "rotated") || strings.HasPrefix(v.Attrs.Text("standard_name"), "grid_") {
			return false
		}
		return own == name || own == name[:3] || v.Name == v.Dims[0].Name && unit.MatchString(v.Attrs.Text("units"))
	}
}

var cornerWords = regexp.MustCompile(`(?i)corner|edge|lower.left`)

func (f *File) findGrid() (err error) {
	lat, latDim := f.coordinate(isCoordinate("latitude", "north"))
	lon, lonDim := f.coordinate(isCoordinate("longitude", "east"))
	if lat == nil || lon == nil || latDim == lonDim {
		return fmt.Errorf("%s lies on no grid of latitudes and longitudes: a rotated or projected one must be regridded first", f.variable.Name)
	}
	if n, m := lat.Dims[0].Len, lon.Dims[0].Len; min(n, m) < 1 || n > maxCells/m {
		return fmt.Errorf("its grid of %d by %d cells is empty, or past the limit of %d", n, m, maxCells)
	}
	lats, latErr := readCoordinate(lat, 90)
	lons, lonErr := readCoordinate(lon, 720)
	if err := cmp.Or(latErr, lonErr); err != nil {
		return err
	}
	unwrap(lons)
	f.Grid.Lats, f.axes[latDim].cells, latErr = order(lats, len(lons))
	f.Grid.Lons, f.axes[lonDim].cells, lonErr = order(lons, 1)
	if cornerWords.MatchString(lat.Attrs.Text("long_name") + lat.Attrs.Text("description", "comment")) {
		f.Doubts = append(f.Doubts, "the coordinates seem to be those of the cells' corners, but are taken for their centres, so the map may lie half a cell off")
	}
	return cmp.Or(latErr, lonErr)
}

func readCoordinate(v *netcdf.Var, limit float64) ([]float64, error) {
	if unit := v.Attrs.Text("units"); unit != "" && !strings.HasPrefix(strings.ToLower(unit), "deg") || strings.Contains(strings.ToLower(unit), "west") {
		return nil, fmt.Errorf("the unit of %s is %.40q, and not degrees north or east", v.Name, unit)
	}
	values, err := readAll(v)
	if i := slices.IndexFunc(values, func(x float64) bool { return !(math.Abs(x) <= limit+tolerance) }); i >= 0 {
		return nil, fmt.Errorf("%s holds %g, which is no place on Earth", v.Name, values[i])
	}
	return values, err
}

// unwrap makes longitudes run on from the widest gap between them, which is the outside of a regional grid.
func unwrap(lons []float64) {
	for i, lon := range lons {
		lons[i] = Wrap(lon)
	}
	sorted := slices.Sorted(slices.Values(lons))
	west, widest := sorted[0], 1.5*(sorted[0]+360-sorted[len(sorted)-1])
	for i := 1; i < len(sorted); i++ {
		if gap := sorted[i] - sorted[i-1]; gap > widest {
			west, widest = sorted[i], gap
		}
	}
	for i, lon := range lons {
		if lon < west {
			lons[i] += 360
		}
	}
}

// order sorts coordinates, and gives each one's rank times a stride.
func order(values []float64, stride int) (sorted []float64, offsets []int, err error) {
	sorted = slices.Sorted(slices.Values(values))
	for _, x := range values {
		rank, _ := slices.BinarySearch(sorted, x)
		if rank+1 < len(sorted) && sorted[rank+1]-x < tolerance {
			return nil, nil, errors.New("its grid has a latitude or a longitude twice, such as 0° and 360°: leave one of them out")
		}
		offsets = append(offsets, rank*stride)
	}
	return sorted, offsets, nil
}
