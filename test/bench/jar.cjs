// The cost in ns of a look-up and of an insert, in a small jar and a large one, as JSON.

const { CookieJar } = require('./built.cjs')

const now = Date.UTC(2030, 0)
const site = (number) => `https://www.site${number}.com/a/b`

const jarOf = (sites) => {
  let jar = CookieJar.empty
  for (let n = 0; n < sites * 10; n++) {
    jar = CookieJar.setCookie(`c${Math.floor(n / sites)}=${n}; Path=/`, site(n % sites), now)(jar)
  }
  if (CookieJar.toArray(jar).length !== sites * 10) throw new Error('the jar lost cookies')
  return jar
}

const operations = {
  'look-up': (jar, url) => CookieJar.cookieHeader(url, now)(jar)._tag === 'Some',
  insert: (jar, url) => CookieJar.setCookie('new=1; Path=/', url, now)(jar) !== jar,
}

/** The order is scattered, so that among many sites the processor's cache is of no help. */
const cost = (operation, jar, sites) => {
  const count = 50_000
  const start = performance.now()
  for (let n = 0; n < count; n++) {
    if (!operation(jar, site((n * 7919) % sites))) throw new Error('a wrong result')
  }
  return ((performance.now() - start) * 1e6) / count
}

const [small, large] = [jarOf(100), jarOf(10_000)]
const visits = { 'among 100 sites': 100, 'among all sites': 10_000 }
const results = Object.entries(visits).flatMap(([among, sites]) =>
  Object.entries(operations).map(([name, operation]) => {
    const round = () => [cost(operation, small, 100), cost(operation, large, sites)]
    round()
    return [`${name}, ${among}`, Array.from({ length: 5 }, round)]
  }),
)
console.log(JSON.stringify(results))
