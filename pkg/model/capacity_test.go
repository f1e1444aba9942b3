package model_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/verhulst-go/verhulst/pkg/model"
)

func TestAForgottenCapacityIsNotSilent(t *testing.T) {
	for _, law := range []model.Growth{
		model.Logistic{R: 1}, model.Ricker{R: 1}, model.BevertonHolt{R: 1}, model.Gompertz{R: 1}, model.ThetaLogistic{R: 1, Theta: 1}, model.Allee{R: 1, S: 1},
	} {
		func() {
			defer func() {
				if cause := fmt.Sprint(recover()); !strings.Contains(cause, fmt.Sprintf("as in %T{", law)) {
					t.Errorf("%T: got %s", law, cause)
				}
			}()
			model.Orbit(law, 10, 5)
		}()
	}
}
