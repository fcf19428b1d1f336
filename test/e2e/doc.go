// Package e2e tests the commands as an operator uses them, with a real NATS and a real InfluxDB.
package e2e
