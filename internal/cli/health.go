package cli

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ffco2/ffco2/internal/results"
)

func newHealthCommand() *cobra.Command {
	var chosen selection
	cmd := &cobra.Command{
		Use:   "health",
		Short: "Ask a running service whether it is ready",
		Long: `Asks the service at FFCO2_LISTEN, or at the configuration's address, for /readyz,
and exits 1 unless it is ready. It is the health check of the container image,
which has no shell and no curl.`,
		Example: "  ffco2 health\n  FFCO2_LISTEN=127.0.0.1:8141 ffco2 health",
		Args:    cobra.NoArgs,
	}
	chosen.addOptionalConfig(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		c, err := chosen.loadOptional()
		if err != nil {
			return err
		}
		return askReady(cmd, localAddress(c.Listen))
	}
	return cmd
}

// localAddress gives loopback for a server that listens on every interface.
func localAddress(listen string) string {
	if host, port, _ := net.SplitHostPort(listen); host == "" || net.ParseIP(host).IsUnspecified() {
		return net.JoinHostPort("127.0.0.1", port)
	}
	return listen
}

func askReady(cmd *cobra.Command, address string) error {
	request, err := http.NewRequestWithContext(cmd.Context(), http.MethodGet, "http://"+address+"/readyz", nil)
	if err != nil {
		return err
	}
	// A transport of its own uses no proxy, which Docker may have put in the environment.
	client := http.Client{Timeout: 5 * time.Second, Transport: &http.Transport{DisableKeepAlives: true}}
	response, err := client.Do(request)
	if err != nil {
		return fmt.Errorf("no service answers at %s: start it, or set FFCO2_LISTEN to its address (%w)", address, err)
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode != http.StatusOK {
		reason, _ := io.ReadAll(io.LimitReader(response.Body, 200)) // the status is the news
		return fmt.Errorf("the service at %s is not ready: %s", address, results.OneLine(strings.TrimSpace(string(reason))))
	}
	fmt.Fprintln(cmd.OutOrStdout(), "ready")
	return nil
}
