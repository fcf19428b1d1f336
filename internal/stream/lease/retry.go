package lease

import "github.com/ffco2/ffco2/internal/stream/retry"

// Retry is [retry.Do].
var Retry = retry.Do
