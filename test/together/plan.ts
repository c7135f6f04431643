// A client drawn from all the features, the calls that its users make, and what goes wrong.

import fc from 'fast-check'

export const users = ['ada', 'bo', 'cy'] as const

const call = fc.record({
  user: fc.constantFrom(...users),
  way: fc.constantFrom('send', 'sendStream', 'download', 'paginate', 'eventSource', 'toFetch'),
  /** `away` is a redirect to a signed URL on another origin. */
  route: fc.constantFrom('direct', 'direct', 'moved', 'away'),
  freshness: fc.constantFrom('fresh', 'fresh', 'validated', 'background', 'public'),
  /** What befalls the first request for its content. */
  fault: fc.constantFrom('none', 'none', 'none', 'cut', 'cut', 'reset', 'busy', 'part'),
})

export const plans = fc.record({
  login: fc.constantFrom(
    'refreshingBearer in middleware',
    'refreshingBearer in middleware',
    'refreshingBearer in eachHop',
    'withBearer in middleware',
    'withBearer in eachHop',
    'withBearer',
    'Digest',
    'cookie',
  ),
  /** Whether tokens are fetched through the client that needs them. */
  sameClient: fc.boolean(),
  cache: fc.constantFrom('none', 'memory', 'memory', 'directory', 'store'),
  robots: fc.boolean(),
  rateLimit: fc.boolean(),
  retries: fc.boolean(),
  eachHop: fc.boolean(),
  session: fc.boolean(),
  recorder: fc.boolean(),
  tracing: fc.boolean(),
  http2: fc.boolean(),
  oneConnection: fc.boolean(),
  gzip: fc.boolean(),
  /** Whether the server names the credential in Vary. */
  vary: fc.boolean(),
  /** All tokens and signatures expire after each this many requests, and with each cut. */
  expireEvery: fc.integer({ min: 3, max: 12 }),
  /** The calls of one round run at the same time. */
  rounds: fc.array(fc.array(call, { minLength: 3, maxLength: 6 }), { minLength: 2, maxLength: 2 }),
})

type Drawn<A> = A extends fc.Arbitrary<infer Value> ? Value : never

export type Plan = Drawn<typeof plans>
export type Call = Drawn<typeof call>

/** One user has no login, where the server says that its answers depend on one. */
export const isAnonymous = (plan: Plan, user: string) =>
  user === 'cy' && plan.vary && plan.login === 'withBearer in eachHop'

/** What the server has for a user, as JSON. Each part of it names its owner. */
export const contentFor = (owner: string) =>
  JSON.stringify(Array.from({ length: 1500 }, (_, at) => `${owner}${at}`).join(' '))
