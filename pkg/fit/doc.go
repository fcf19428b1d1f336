// Package fit holds the three fits that the field's methods rest on: a line
// through points with errors on both axes ([WTLS]), NOAA's smooth curve
// ([FitCurve]) and a robust baseline ([REBS]). Each gives the numbers of the
// program that is commonly used for it.
package fit

import "errors"

var (
	// ErrUndetermined means that the points are too few, or too badly spread, for the fit.
	ErrUndetermined = errors.New("the points do not determine the fit")
	// ErrInput means that the arguments break a precondition of the fit.
	ErrInput = errors.New("invalid input to a fit")
)
