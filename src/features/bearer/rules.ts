// For how long a token is used. All times are in epoch ms: unlike a steady clock, that goes on while the
// machine sleeps.

/** Two fetches may give the same text, so a grant is known by its identity. */
export interface Grant {
  readonly token: string
  readonly renewAt: number
  readonly expiresAt: number
  /** Whether it has got a 401. */
  refused: boolean
}

// For the time in transit, and for a server whose clock is ahead.
const margin = 30_000

/** `life` is in ms, and counts from when the token was `asked` for. */
export const grantOf = (token: string, life: number, asked: number): Grant => ({
  token,
  renewAt: asked + life - Math.min(margin, life / 2),
  expiresAt: asked + life,
  refused: false,
})

export const authorizationOf = ({ token }: Grant): string => `Bearer ${token}`

/** A token that seems to have expired before it came is still the best there is, for this many ms. */
const grace = 1000

/** The time after which a request that has the token `now` must not be sent with it. */
export const sendBy = ({ renewAt, expiresAt }: Grant, now: number): number =>
  now < expiresAt ? Math.max(renewAt, (now + expiresAt) / 2) : now + grace

/** For how many ms a request waits for a new token, while the old one would still do. */
export const patienceWith = ({ expiresAt }: Grant, now: number, timeLeft: number): number =>
  Math.min(1000, (expiresAt - now) / 2, timeLeft / 2)
