package harness

import (
	"io"
	"net/http"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
	"github.com/stretchr/testify/require"
)

// described is the binary's OpenAPI document, fetched once.
var described struct {
	sync.Once
	document *openapi3.T
	patterns map[string]*regexp.Regexp
}

// OpenAPI returns the site's OpenAPI document, which must be valid.
func OpenAPI(t testing.TB, site string) *openapi3.T {
	t.Helper()
	described.Do(func() {
		response, err := noRedirects.Get(site + "/openapi.json")
		require.NoError(t, err)
		defer response.Body.Close()
		data, err := io.ReadAll(response.Body)
		require.NoError(t, err)
		document, err := openapi3.NewLoader().LoadFromData(data)
		require.NoError(t, err)
		require.NoError(t, document.Validate(t.Context()))
		described.document, described.patterns = document, map[string]*regexp.Regexp{}
		for path := range document.Paths.Map() {
			pattern := strings.NewReplacer("{path}", ".+", "{identifier}", ".+", ".", `\.`).Replace(path)
			described.patterns[path] = regexp.MustCompile("^(/terrain)?" + regexp.MustCompile(`\{[^}]+\}`).ReplaceAllString(pattern, "[^/]+") + "$")
		}
	})
	require.NotNil(t, described.document, "the OpenAPI document is not valid")
	return described.document
}

// holdAgainstOpenAPI fails the test if the document describes the route and the reply does not fit.
func holdAgainstOpenAPI(t testing.TB, site string, request *http.Request, response *http.Response) {
	t.Helper()
	if !strings.HasPrefix(request.URL.String(), site+"/") {
		return
	}
	document := OpenAPI(t, site)
	// The paths come with the fewest parameters first, so "/types" wins over "/{id}".
	for _, path := range document.Paths.InMatchingOrder() {
		item := document.Paths.Value(path)
		operation := item.GetOperation(request.Method)
		if operation == nil || !described.patterns[path].MatchString(request.URL.Path) {
			continue
		}
		route := &routers.Route{Spec: document, Path: path, PathItem: item, Method: request.Method, Operation: operation}
		require.NoError(t, openapi3filter.ValidateResponse(t.Context(), &openapi3filter.ResponseValidationInput{
			RequestValidationInput: &openapi3filter.RequestValidationInput{Request: request, Route: route},
			Status:                 response.StatusCode, Header: response.Header, Body: response.Body,
			Options: &openapi3filter.Options{IncludeResponseStatus: true},
		}), "%s %s", request.Method, request.URL.Path)
		return
	}
}
