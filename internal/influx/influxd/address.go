package influxd

import (
	"fmt"
	"math/rand/v2"
	"net"
	"sync"
)

var reserved sync.Map // keeps the sockets from the garbage collector, which would close them

// FreeAddress gives a loopback address that stays free for a server that is
// started later, or again. The port lies below those that the system hands out
// by itself, and its UDP twin is held so that no other caller gets it, in any process.
func FreeAddress() (address string, err error) {
	const first, count = 12_000, 20_000
	for range 100 {
		address = fmt.Sprintf("127.0.0.1:%d", first+rand.IntN(count))
		var twin net.PacketConn
		if twin, err = net.ListenPacket("udp", address); err != nil {
			continue
		}
		reserved.Store(address, twin)
		var listener net.Listener
		if listener, err = net.Listen("tcp", address); err == nil {
			return address, listener.Close()
		}
	}
	return "", fmt.Errorf("finding a free port: %w", err)
}
