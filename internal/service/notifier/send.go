package notifier

import (
	"bytes"
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"syscall"
	"time"

	"github.com/ffco2/ffco2/internal/config"
)

const sendTimeout = 10 * time.Second

// Send posts a message once. Its errors hold no part of the URL, and nothing of the answer, which may repeat it.
func Send(ctx context.Context, w config.Webhook, m Message) error {
	address, err := w.URL()
	if err != nil {
		return err
	}
	body, err := json.Marshal(m)
	if err != nil {
		return err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, address, bytes.NewReader(body))
	if err != nil {
		return unreachable(err)
	}
	request.Header.Set("Content-Type", "application/json")
	request.Close = true
	// A redirect would turn the POST into a GET, whose success means nothing.
	client := http.Client{Timeout: sendTimeout, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	response, err := client.Do(request)
	if err != nil {
		return unreachable(err)
	}
	_ = response.Body.Close() // the status is the answer
	switch code := response.StatusCode; {
	case code/100 == 2:
		return nil
	case code/100 == 5 || code == http.StatusTooManyRequests:
		return fmt.Errorf("the webhook answers %d %s", code, http.StatusText(code))
	default:
		return fmt.Errorf("the webhook answers %d %s: check its URL", code, http.StatusText(code))
	}
}

// unreachable words the cause anew, since the library's errors quote the URL.
func unreachable(err error) error {
	cause := "it gives no proper answer: check its URL, and whether that should begin with https"
	if errno, ok := errors.AsType[syscall.Errno](err); ok {
		cause = errno.Error()
	} else if errors.As(err, new(*net.DNSError)) {
		cause = "its host's name cannot be looked up"
	} else if errors.As(err, new(*tls.CertificateVerificationError)) {
		cause = "its certificate is not trusted: name your own authority's in SSL_CERT_FILE"
	} else if os.IsTimeout(err) {
		cause = fmt.Sprint("it does not answer within ", sendTimeout)
	}
	return errors.New("the webhook cannot be reached: " + cause)
}
