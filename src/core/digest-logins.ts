// Answers the Digest challenges of origins or of proxies. A nonce that was accepted is used again, so
// that later requests are sent once.

import { invalidRequest } from '../message/errors/failures'
import { allValues, type Headers } from '../message/headers/fields'
import { isReadOnce } from '../message/request/request'
import {
  answerChallenge,
  canAnswer,
  type Challenge,
  chooseChallenge,
  type DigestFields,
  isStale,
  type Login,
  type Message,
  nextChallenge,
  type NonceUse,
  nextUse,
} from '../rules/digest'
import { isIdempotent } from '../rules/resend'
import { Lru } from '../shared/lru'
import type { Platform } from './platform'

/** Who asks for a login, and the login for it. */
export interface Asker extends DigestFields, Login {
  /** A text that is equal for all requests to the same server. */
  readonly space: string
}

export interface Reply {
  readonly status: number
  readonly headers: Headers
}

interface Known {
  readonly challenge: Challenge
  /** Whether the server takes a nonce a second time, once that has been tried. */
  readonly reuses: boolean | undefined
}

// A server chooses how long a challenge is, so what is kept is counted in characters.
const maxCharacters = 2 ** 20

export class DigestLogins {
  private readonly known = new Lru<Known>(maxCharacters)
  /** Apart from that, as a server may give one nonce to several requests that it turns down together. */
  private readonly uses = new Lru<NonceUse>(maxCharacters)

  constructor(private readonly platform: Pick<Platform, 'hash' | 'randomToken'>) {}

  /** `send` is given the credentials, or `undefined` while there is no challenge to answer. */
  async send<A extends Reply>(
    asker: Asker,
    message: Message,
    send: (credentials: string | undefined) => Promise<A>,
    discard: (reply: A) => void,
  ): Promise<A> {
    const key = JSON.stringify([asker.space, asker.user, asker.password])
    const known = this.known.get(key)
    let reuses = known?.reuses
    const mayReuse = known && reuses !== false && canAnswer(known.challenge, message)
    let challenge = mayReuse ? known.challenge : undefined
    for (let answers = 0; ;) {
      const reply = await send(challenge && (await this.answer(key, challenge, asker, message)))
      const reused = challenge !== undefined && answers === 0
      const asked = reply.status === asker.status ? allValues(reply.headers, asker.challenge) : []
      let again: boolean
      if (asked.length > 0) {
        challenge = chooseChallenge(asked, message)
        // One answer, and one more if the nonce went stale on the way.
        again = challenge ? answers++ < (isStale(challenge) ? 2 : 1) : reused
        if (reused) this.known.delete(key)
      } else {
        const rebuffed = reused && reuses === undefined && asker.rebuffs.includes(reply.status)
        if (reused) reuses = !rebuffed
        if (challenge)
          this.keep(key, nextChallenge(challenge, allValues(reply.headers, asker.info)), reuses)
        challenge = undefined
        again = rebuffed && isIdempotent(message.method)
      }
      if (!again) return reply
      if (isReadOnce(message.body)) {
        // This body is spent, but the next request can be answered at once.
        if (challenge) this.keep(key, challenge, reuses)
        return reply
      }
      discard(reply)
    }
  }

  private keep(key: string, challenge: Challenge, reuses: Known['reuses']): void {
    this.known.set(key, { challenge, reuses }, key.length + [...challenge].join().length)
  }

  private answer(
    key: string,
    challenge: Challenge,
    login: Login,
    message: Message,
  ): Promise<string> {
    const nonceKey = key + (challenge.get('nonce') ?? '')
    const use = nextUse(challenge, this.uses.get(nonceKey), this.platform.randomToken())
    this.uses.set(nonceKey, use, nonceKey.length + use.cnonce.length)
    return answerChallenge(challenge, message, login, use, this.hash)
  }

  private readonly hash: Platform['hash'] = async (algorithm, bytes) => {
    try {
      return await this.platform.hash(algorithm, bytes)
    } catch {
      throw invalidRequest(`withDigestAuth needs ${algorithm}, and this platform does not have it`)
    }
  }
}
