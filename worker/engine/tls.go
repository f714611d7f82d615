package engine

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"time"

	"go.temporal.io/server/common/rpc/encryption"
)

// certificateName is what clients expect in the server's certificate. It is never looked up.
const certificateName = "engine.pidflow.invalid"

// mutualTLS closes every port of the server to all but this process: its keys exist only in
// memory. It is the server's encryption.TLSConfigProvider.
type mutualTLS struct{ server, client *tls.Config }

func newMutualTLS() (*mutualTLS, error) {
	authority, err := issue(&x509.Certificate{
		Subject:               pkix.Name{CommonName: "pidflow engine authority"},
		IsCA:                  true,
		BasicConstraintsValid: true,
		KeyUsage:              x509.KeyUsageCertSign,
	}, nil)
	if err != nil {
		return nil, err
	}
	leaf, err := issue(&x509.Certificate{
		Subject:     pkix.Name{CommonName: certificateName},
		DNSNames:    []string{certificateName},
		KeyUsage:    x509.KeyUsageDigitalSignature,
		ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth, x509.ExtKeyUsageClientAuth},
	}, &authority)
	if err != nil {
		return nil, err
	}
	trusted := x509.NewCertPool()
	trusted.AddCert(authority.Leaf)
	own := []tls.Certificate{leaf}
	return &mutualTLS{
		server: &tls.Config{MinVersion: tls.VersionTLS13, Certificates: own, ClientCAs: trusted, ClientAuth: tls.RequireAndVerifyClientCert},
		client: &tls.Config{MinVersion: tls.VersionTLS13, Certificates: own, RootCAs: trusted, ServerName: certificateName},
	}, nil
}

// issue makes a key and its certificate, self-signed if issuer is nil. The key dies with the
// process, so the dates are wide enough that no change of the clock matters.
func issue(template *x509.Certificate, issuer *tls.Certificate) (tls.Certificate, error) {
	public, private, err := ed25519.GenerateKey(rand.Reader)
	if err != nil {
		return tls.Certificate{}, err
	}
	if issuer == nil {
		issuer = &tls.Certificate{Leaf: template, PrivateKey: private}
	}
	template.NotBefore, template.NotAfter = time.Unix(0, 0), time.Now().AddDate(100, 0, 0)
	der, err := x509.CreateCertificate(rand.Reader, template, issuer.Leaf, public, issuer.PrivateKey)
	if err != nil {
		return tls.Certificate{}, err
	}
	parsed, err := x509.ParseCertificate(der)
	return tls.Certificate{Certificate: [][]byte{der}, PrivateKey: private, Leaf: parsed}, err
}

func (m *mutualTLS) GetInternodeServerConfig() (*tls.Config, error) { return m.server, nil }
func (m *mutualTLS) GetInternodeClientConfig() (*tls.Config, error) { return m.client, nil }
func (m *mutualTLS) GetFrontendServerConfig() (*tls.Config, error)  { return m.server, nil }
func (m *mutualTLS) GetFrontendClientConfig() (*tls.Config, error)  { return m.client, nil }

// GetRemoteClusterClientConfig serves the server's calls to its own cluster by address.
func (m *mutualTLS) GetRemoteClusterClientConfig(string) (*tls.Config, error) { return m.client, nil }

func (m *mutualTLS) GetExpiringCerts(time.Duration) (expiring, expired encryption.CertExpirationMap, err error) {
	return nil, nil, nil
}
