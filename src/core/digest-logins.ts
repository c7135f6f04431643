// Answers the Digest challenges of origins or of proxies. A nonce that was accepted is used again, so
// that later requests are sent once.

import { allValues, type Headers } from '../message/headers/fields'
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

// A server chooses how long a challenge is, so what is kept is counted in characters.
const maxCharacters = 2 ** 20

export class DigestLogins {
  private readonly accepted = new Lru<Challenge>(maxCharacters)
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
    const known = this.accepted.get(key)
    let challenge = known && canAnswer(known, message) ? known : undefined
    for (let answers = 0; ;) {
      const reply = await send(challenge && (await this.answer(key, challenge, asker, message)))
      if (reply.status !== asker.status) {
        if (challenge)
          this.accept(key, nextChallenge(challenge, allValues(reply.headers, asker.info)))
        return reply
      }
      const outdated = challenge !== undefined && answers === 0
      if (outdated) this.accepted.delete(key)
      challenge = chooseChallenge(allValues(reply.headers, asker.challenge), message)
      // One answer, and one more if the nonce went stale on the way.
      const again = challenge ? answers++ < (isStale(challenge) ? 2 : 1) : outdated
      if (!again) return reply
      discard(reply)
    }
  }

  private accept(key: string, challenge: Challenge): void {
    this.accepted.set(key, challenge, key.length + [...challenge].join().length)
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
    return answerChallenge(challenge, message, login, use, this.platform.hash)
  }
}
