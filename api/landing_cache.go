package api

import (
	"math"
	"sync"

	"github.com/google/uuid"
	"github.com/hashicorp/golang-lru/v2/simplelru"
)

// viewBudget is about how many bytes of views are kept.
const viewBudget = 32 << 20

// viewKey holds all that a view depends on. Whatever changes a published record raises its request's version.
type viewKey struct {
	request   uuid.UUID
	version   int64
	filesOpen bool
}

// viewCache keeps the views that were last used. Its zero value is ready.
type viewCache struct {
	mu     sync.Mutex
	recent *simplelru.LRU[viewKey, *datasetView]
	bytes  int
}

func (c *viewCache) get(key viewKey, prepare func() (*datasetView, error)) (*datasetView, error) {
	if view := c.find(key); view != nil {
		return view, nil
	}
	view, err := prepare()
	if err == nil && !view.Readme.Failed {
		c.keep(key, view)
	}
	return view, err
}

func (c *viewCache) find(key viewKey) *datasetView {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.recent == nil {
		c.recent, _ = simplelru.NewLRU[viewKey, *datasetView](math.MaxInt, nil) // It fails only for a size below one.
	}
	view, _ := c.recent.Get(key)
	return view
}

func (c *viewCache) keep(key viewKey, view *datasetView) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.recent.Contains(key) {
		return
	}
	c.recent.Add(key, view)
	for c.bytes += view.bytes; c.bytes > viewBudget && c.recent.Len() > 1; {
		_, oldest, _ := c.recent.RemoveOldest()
		c.bytes -= oldest.bytes
	}
}
