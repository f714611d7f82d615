package faults_test

import (
	"context"
	"fmt"
	"os/exec"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

// disk is a tmpfs over the data folder. It is filled by shrinking it to what it holds, so that
// the files, SQLite and the embedded engine all get the kernel's own "no space left on device".
type disk struct {
	t   *testing.T
	dir string
	// refusal is why nothing is mounted, which takes root.
	refusal error
	mu      sync.Mutex
}

const roomy = "size=4g"

func mountDisk(t *testing.T, dir string) *disk {
	d := &disk{t: t, dir: dir}
	if d.refusal = command("mount", "-t", "tmpfs", "-o", roomy+",mode=711", "pidflow-faults", dir); d.refusal == nil {
		t.Cleanup(func() { assert.NoError(t, command("umount", "--lazy", dir)) })
	}
	return d
}

// fill leaves no room for a while.
func (d *disk) fill(ctx context.Context, length time.Duration) {
	d.mu.Lock()
	defer d.mu.Unlock()
	err := d.shrink()
	for tries := 0; err != nil && tries < 200; tries++ { // It may have grown since it was measured.
		err = d.shrink()
	}
	assert.NoError(d.t, err)
	pause(ctx, length)
	assert.NoError(d.t, command("mount", "-o", "remount,"+roomy, d.dir))
}

func (d *disk) shrink() error {
	var stat syscall.Statfs_t
	if err := syscall.Statfs(d.dir, &stat); err != nil {
		return err
	}
	return command("mount", "-o", fmt.Sprint("remount,size=", (stat.Blocks-stat.Bfree)*uint64(stat.Bsize)), d.dir)
}

func command(name string, args ...string) error {
	if out, err := exec.Command(name, args...).CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w: %s", name, err, strings.TrimSpace(string(out)))
	}
	return nil
}
