// Package numeric holds the arithmetic that the fits share.
package numeric

import "slices"

// Finite is false for NaN and the infinities.
func Finite(x float64) bool { return x-x == 0 }

// Quantile interpolates at the sorted position p·(n − 1), and reorders the
// values, which must not be empty. It selects, since sorting decades of hours is slow.
func Quantile(values []float64, p float64) float64 {
	position := p * float64(len(values)-1)
	k := int(position)
	for low, high := 0, len(values)-1; low < high; {
		pivot, i, j := values[k], low, high
		for i <= j {
			for values[i] < pivot {
				i++
			}
			for values[j] > pivot {
				j--
			}
			if i <= j {
				values[i], values[j] = values[j], values[i]
				i, j = i+1, j-1
			}
		}
		if j < k {
			low = i
		}
		if k < i {
			high = j
		}
	}
	if position == float64(k) {
		return values[k]
	}
	return values[k] + (position-float64(k))*(slices.Min(values[k+1:])-values[k])
}
