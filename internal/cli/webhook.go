package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/ffco2/ffco2/internal/service/notifier"
)

func newWebhookCommand() *cobra.Command {
	var chosen selection
	cmd := &cobra.Command{
		Use:   "webhook",
		Short: "Send a trial message to the webhook",
		Long: `Sends one message to the URL in FFCO2_WEBHOOK_URL, or in the configuration's
webhook.url_file, and exits 1 unless it is taken. A pipeline that has this URL
tells it when a station needs a person, and when that is over.`,
		Example: "  ffco2 webhook -c ffco2.yaml\n  FFCO2_WEBHOOK_URL_FILE=webhook.url ffco2 webhook",
		Args:    cobra.NoArgs,
	}
	chosen.addOptionalConfig(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		c, err := chosen.loadOptional()
		if err != nil {
			return err
		}
		if err := notifier.Send(cmd.Context(), c.Webhook, notifier.Trial()); err != nil {
			return err
		}
		fmt.Fprintln(cmd.OutOrStdout(), "The webhook has taken a trial message.")
		return nil
	}
	return cmd
}
