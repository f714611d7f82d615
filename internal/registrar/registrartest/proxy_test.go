package registrartest

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// echoProxy applies one fault to every call, and counts those that get through.
func echoProxy(t *testing.T, fault Fault) (*Proxy, *atomic.Int32) {
	forwarded := new(atomic.Int32)
	p := NewProxy(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		forwarded.Add(1)
		w.WriteHeader(http.StatusCreated)
		_, _ = io.Copy(w, r.Body)
	}))
	p.SetRule(func(Call) Fault { return fault })
	return p, forwarded
}

func post(ctx context.Context, p *Proxy) string {
	req, err := http.NewRequestWithContext(ctx, http.MethodPost, p.URL()+"/a//b?c=d", strings.NewReader("hello"))
	if err != nil {
		return err.Error()
	}
	resp, err := http.DefaultClient.Do(req)
	if err != nil {
		return "cut"
	}
	defer resp.Body.Close()
	body, _ := io.ReadAll(resp.Body)
	return fmt.Sprintf("%d %s", resp.StatusCode, body)
}

func TestFaults(t *testing.T) {
	for _, c := range []struct {
		fault     Fault
		reply     string
		forwarded int32
	}{
		{Pass, "201 hello", 1},
		{DropRequest, "cut", 0},
		{DropReply, "cut", 1},
		{Empty200, "200 ", 0},
		{HTML, "200 " + HTML.body, 0},
		{Status(502, "no"), "502 no", 0},
		{Status(502, "no").Forwarded(), "502 no", 1},
	} {
		p, forwarded := echoProxy(t, c.fault)
		assert.Equal(t, c.reply, post(t.Context(), p))
		assert.Equal(t, c.forwarded, forwarded.Load())
		calls := p.Calls()
		require.Len(t, calls, 1)
		assert.Equal(t, Call{N: 1, Method: http.MethodPost, Path: "/a//b", Query: "c=d", Body: "hello", Header: calls[0].Header}, calls[0])
	}
}

func TestHangs(t *testing.T) {
	for _, c := range []struct {
		fault            Fault
		release          bool
		reply            string
		whileHeld, after int32
	}{
		{Hang, true, "201 hello", 0, 1},
		{Hang, false, "cut", 0, 0},
		{HangAfter, true, "201 hello", 1, 1},
		{HangAfter, false, "cut", 1, 1},
	} {
		p, forwarded := echoProxy(t, c.fault)
		ctx, leave := context.WithCancel(t.Context())
		reply := make(chan string)
		go func() { reply <- post(ctx, p) }()
		require.Eventually(t, func() bool { return p.Held() == 1 }, 15*time.Second, time.Millisecond)
		assert.Equal(t, c.whileHeld, forwarded.Load())
		if c.release {
			p.Release()
		} else {
			leave()
		}
		assert.Equal(t, c.reply, <-reply)
		require.Eventually(t, func() bool { return p.Held() == 0 }, 15*time.Second, time.Millisecond)
		assert.Equal(t, c.after, forwarded.Load())
		leave()
	}
}
