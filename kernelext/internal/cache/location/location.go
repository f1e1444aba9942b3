// Package location says where the cache is. Cells import it in place of package cache,
// whose locks they have no use for.
package location

import (
	"fmt"
	"os"
	"path/filepath"
)

// EnvVar names the environment variable that moves the cache.
const EnvVar = "VERHULST_CACHE"

// Root returns the cache's folder, which may not exist yet.
func Root() (string, error) {
	if root := os.Getenv(EnvVar); root != "" {
		return root, nil
	}
	user, err := os.UserCacheDir()
	if err != nil {
		return "", fmt.Errorf("there is no cache folder (%w): set %s to one", err, EnvVar)
	}
	return filepath.Join(user, "verhulst"), nil
}
