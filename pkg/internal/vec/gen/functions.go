package main

import "math"

const (
	// ln 2 in two parts. The first has 32 bits, so its product with an exponent is exact.
	ln2Hi = 0x1.62e42feep-1
	ln2Lo = math.Ln2 - ln2Hi
	// Adding rounder rounds a small number to a whole k, and leaves k + 1023 in the lowest bits.
	rounder    = 0x1.8p52 + 1023
	logSqrt2Pi = 0.9189385332046727417803297364056176
)

// polynomial sums c[i] x^i, with the even and odd terms in two chains that run side by side.
func polynomial(x *value, c []float64) *value {
	square := mul(x, x)
	var chains [2]*value
	for i := len(c) - 1; i >= 0; i-- {
		if chains[i%2] == nil {
			chains[i%2] = num(c[i])
		} else {
			chains[i%2] = fma(chains[i%2], square, num(c[i]))
		}
	}
	return fma(chains[1], x, chains[0])
}

// terms returns f(from), ..., f(to).
func terms(from, to int, f func(n float64) float64) (c []float64) {
	for n := from; n <= to; n++ {
		c = append(c, f(float64(n)))
	}
	return c
}

// factorial is exact up to 22.
func factorial(n float64) float64 {
	if n == 0 {
		return 1
	}
	return n * factorial(n-1)
}

func power(x, n float64) float64 {
	if n == 0 {
		return 1
	}
	return x * power(x, n-1)
}

func exp(x *value) *value {
	note("exp: clamp to where the result is 0 or +Inf, and split into k ln 2 + r with |r| <= ln(2)/2")
	x = lesser(num(710), greater(num(-746), x))
	k := sub(fma(x, num(math.Log2E), num(rounder)), num(rounder))
	r := fma(k, num(-ln2Lo), fma(k, num(-ln2Hi), x))
	note("exp: Taylor's series to r^13")
	p := fma(polynomial(r, terms(1, 13, func(n float64) float64 { return 1 / factorial(n) })), r, num(1))
	note("exp: multiply by 2^k in two halves, so that subnormal results are rounded once")
	half := fma(k, num(0.5), num(rounder))
	rest := add(sub(k, sub(half, num(rounder))), num(rounder))
	return mul(mul(p, shift("left", half, 52)), shift("left", rest, 52))
}

// logScaled returns ln(x / 2^scale) for an x that is positive, finite and not subnormal.
func logScaled(x *value, scale float64) *value {
	note("log: split into 2^e (1 + f), with 1 + f between √½ and √2")
	root := math.Float64bits(math.Sqrt2 / 2)
	bits := plus(x, word(math.Float64bits(1)-root))
	e := sub(or(shift("right", bits, 52), num(0x1p52)), num(0x1p52+1023+scale))
	f := sub(plus(and(bits, word(1<<52-1)), word(root)), num(1))
	note("log: ln(1 + f) = 2 atanh s = f + s (2s²/3 + 2s⁴/5 + ... - f), with s = f / (2 + f)")
	s := div(f, add(f, num(2)))
	z := mul(s, s)
	series := fma(polynomial(z, terms(1, 10, func(n float64) float64 { return 2 / (2*n + 1) })), z, xor(f, word(1<<63)))
	return fma(e, num(ln2Hi), add(f, fma(s, series, mul(e, num(ln2Lo)))))
}

func logNormal(x *value) *value { return logScaled(x, 0) }

// log takes any x.
func log(x *value) *value {
	y := logNormal(x)
	note("log: subnormal, zero, negative, infinite or NaN")
	return rarely(lesser(greater(x, num(0x1p-1022)), num(math.MaxFloat64)), unequal, x, func() *value {
		y := choose(x, less, num(1), logScaled(mul(x, num(0x1p54)), 54), x)
		return choose(x, less, num(0), num(math.NaN()), choose(x, equal, num(0), num(math.Inf(-1)), y))
	}, y)
}

// log1p returns ln(1 + x) for a finite x >= 0.
func log1p(x *value) *value {
	note("log1p: the logarithm of the rounded sum, corrected for the rounding")
	sum := add(x, num(1))
	return add(div(sub(x, sub(sum, num(1))), sum), logNormal(sum))
}

// stirlingSeries returns ln Γ(x) - (x - ½) ln x + x - ln √(2π) for x >= 10 (DLMF 5.11.1).
func stirlingSeries(x *value) *value {
	note("Stirling's series in 1/x")
	r := div(num(1), x)
	return mul(r, polynomial(mul(r, r), []float64{1. / 12, -1. / 360, 1. / 1260, -1. / 1680, 1. / 1188, -691. / 360360, 1. / 156}))
}

// lgammaSmall returns ln Γ(x) - ln √(2π) for x below 10, with the given logarithm.
func lgammaSmall(x *value, log func(*value) *value) *value {
	note("Γ(x) = Γ(x + 10) / (x (x+1) ... (x+9)), whose factors pair up around q = x (x + 9)")
	sum := fma(logNormal(add(x, num(10))), add(x, num(9.5)), sub(num(-10), x))
	q := mul(x, add(x, num(9)))
	sum = sub(sum, log(mul(mul(mul(q, add(q, num(8))), mul(add(q, num(14)), add(q, num(18)))), add(q, num(20)))))
	return add(sum, stirlingSeries(add(x, num(10))))
}

// stirlingError extends stirlingSeries to all positive x that are not subnormal.
func stirlingError(x *value) *value {
	return rarely(x, less, num(10), func() *value {
		rest := add(lgammaSmall(x, logNormal), x)
		return fma(logNormal(x), sub(num(0.5), x), rest)
	}, stirlingSeries(x))
}

// random advances xoshiro256++ (Blackman and Vigna 2021) and returns 64 bits.
func random(s *[4]*value) *value {
	note("one step of xoshiro256++")
	result := plus(shift("rotate", plus(s[0], s[3]), 23), s[0])
	t := shift("left", s[1], 17)
	s[2], s[3] = xor(s[2], s[0]), xor(s[3], s[1])
	s[1], s[0] = xor(s[1], s[2]), xor(s[0], s[3])
	s[2], s[3] = xor(s[2], t), shift("rotate", s[3], 45)
	return result
}

// oneToTwo makes a number in [1, 2) of the highest 52 bits.
func oneToTwo(bits *value) *value { return or(shift("right", bits, 12), num(1)) }

func withGenerator(formula func(s *[4]*value)) func() {
	return func() {
		s := [4]*value{loadState(0), loadState(1), loadState(2), loadState(3)}
		formula(&s)
		for row, v := range s {
			storeState(row, v)
		}
	}
}

func defineFunctions() {
	define("Exp", "dst src", "", "sets dst[i] to exp(src[i]). The slices may be the same.", func() { store("dst", exp(load("src"))) })
	define("Log", "dst src", "", "sets dst[i] to ln(src[i]). The slices may be the same.", func() { store("dst", log(load("src"))) })
	define("Lgamma", "dst src", "", "sets dst[i] to ln Γ(src[i]), and to NaN for a negative number. The slices may be the same.\n"+
		"Near the zeros at 1 and 2 the error is absolute, about 1e-14.", func() {
		x := load("src")
		y := fma(sub(x, num(0.5)), sub(logNormal(x), num(1)), sub(stirlingSeries(x), num(0.5)))
		y = rarely(x, less, num(10), func() *value { return choose(x, less, num(0), num(math.NaN()), lgammaSmall(x, log)) }, y)
		store("dst", add(y, num(logSqrt2Pi)))
	})
	define("largest", "src", "", "raises each lane of the state to the largest of its values.", func() {
		x := load("src")
		report("nan", x, unequal, x)
		storeState(0, greater(x, loadState(0)))
	})
	define("weights", "dst src", "shift", "sets dst[i] to exp(src[i] - shift), and adds it and its square to the state.", func() {
		w := exp(sub(load("src"), param("shift")))
		store("dst", w)
		storeState(0, add(loadState(0), w))
		storeState(1, fma(w, w, loadState(1)))
	})
	define("addBells", "a b at", "", "adds each bell in turn to a and b.", func() {
		note("the curve is 2^u; split u into a whole k and r with |r| <= ½")
		z := mul(sub(load("at"), field(0, "Centre")), field(1, "Sharpness"))
		u := mul(mul(z, num(-math.Log2E/2)), z)
		k := add(u, num(rounder))
		r := sub(u, sub(k, num(rounder)))
		note("Taylor's series for 2^r, times 2^k, or zero below 2^-1000")
		p := polynomial(r, terms(0, 12, func(n float64) float64 { return power(math.Ln2, n) / factorial(n) }))
		curve := mul(p, shift("left", greater(num(rounder-1001), k), 52))
		curve = choose(u, less, num(-1000), num(0), curve)
		store("a", fma(curve, field(2, "A"), load("a")))
		store("b", fma(curve, field(3, "B"), load("b")))
	})
	define("uniforms", "dst", "", "fills dst with draws from [0, 1).", withGenerator(func(s *[4]*value) {
		store("dst", sub(oneToTwo(random(s)), num(1)))
	}))
	define("normals", "a b", "", "fills a and b with standard normal draws (Box and Muller 1958).", withGenerator(func(s *[4]*value) {
		radius := sqrt(mul(logNormal(sub(num(2), oneToTwo(random(s)))), num(-2)))
		bits := random(s)
		note("the sine and cosine of an angle within ±π/4, by Taylor's series")
		angle := mul(sub(oneToTwo(bits), num(1.5)), num(math.Pi/2))
		square := mul(angle, angle)
		sin := mul(angle, polynomial(square, terms(0, 7, func(n float64) float64 { return power(-1, n) / factorial(2*n+1) })))
		cos := polynomial(square, terms(0, 8, func(n float64) float64 { return power(-1, n) / factorial(2*n) }))
		note("doubling the angle covers half the circle, and a spare bit picks the half")
		store("a", mul(radius, mul(add(sin, sin), cos)))
		store("b", mul(radius, xor(mul(sub(cos, sin), add(cos, sin)), shift("left", bits, 63))))
	}))
}
