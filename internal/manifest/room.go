package manifest

import (
	"runtime"
	"sync"
	"time"
)

// cores is how many workers a scan has.
var cores = runtime.GOMAXPROCS(0)

// longScans counts the scans that have been given room.
var longScans struct {
	sync.Mutex
	running int
}

// makeRoom gives the rest of the process threads of its own, if a scan turns out to be long. While every thread
// hashes, Go looks at the network only every 10 ms, and a request takes dozens of such turns.
func makeRoom() (end func()) {
	timer := time.AfterFunc(20*time.Millisecond, func() { countLongScans(+1) })
	return func() {
		if !timer.Stop() {
			countLongScans(-1)
		}
	}
}

func countLongScans(by int) {
	const most = 4
	longScans.Lock()
	defer longScans.Unlock()
	longScans.running += by
	runtime.GOMAXPROCS(cores * (1 + min(max(longScans.running, 0), most)))
}
