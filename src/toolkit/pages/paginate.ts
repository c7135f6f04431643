import { type Either, right } from 'fp-ts/Either'
import { identity } from 'fp-ts/function'
import { type Option, toUndefined } from 'fp-ts/Option'
import type { Client } from '../../client/client'
import { continuing } from '../../client/defaults'
import type { Send } from '../../client/middleware'
import { leftFor, orThrow } from '../../core/attempt'
import type { Platform } from '../../core/platform'
import type { HttpError } from '../../message/errors/error-types'
import { callUser, optionExceeded, refuse, toHttpError } from '../../message/errors/failures'
import { setting } from '../../message/request/combinator'
import type { Request } from '../../message/request/request'
import { decodeBody, ensureSuccess } from '../../message/response/decode'
import { type JsonOptions, jsonParser } from '../../message/response/json'
import type { Response } from '../../message/response/response'
import type { Codec } from '../../shared/codec'
import { count, optionsProblem } from '../../shared/option-rules'
import { nextPage } from './next-page'
import { originGuard } from './origin-guard'

/** How to get from one page to the next. */
export interface PageOptions<A> extends JsonOptions {
  /** The request for the page after this one, if there is one. Unless set, the Link header says. */
  readonly next?: ((page: A, response: Response) => Option<Request>) | undefined
  /** If there are more pages than this, the last item is a `LimitExceeded`. 1,000 unless set. */
  readonly maxPages?: number | undefined
  /** Unless set, the default one. */
  readonly client?: Pick<Client, 'send'> | undefined
}

const following = <A>(
  sent: Request,
  page: A,
  response: Response,
  next: PageOptions<A>['next'],
  { locate = identity }: Platform,
): Request | undefined => {
  if (next) return callUser('the function next', () => toUndefined(next(page, response)))
  const linked = nextPage(sent, { ...response, request: locate(response.request) })
  return linked && continuing(sent, linked)
}

export const pagesOf =
  <A>(codec: Codec<A>, options: PageOptions<A>, send: Send, platform: Platform) =>
  (first: Request): AsyncIterable<Either<HttpError, A>> => ({
    async *[Symbol.asyncIterator]() {
      const { next, maxPages = 1000, client = { send } } = options
      let response: Response | undefined
      try {
        refuse(optionsProblem('paginate', { maxPages: count }, { maxPages }))
        const parse = jsonParser(options)
        const guarded = next ? identity : originGuard()
        let request: Request | undefined = first
        for (let pages = 0; request; pages++) {
          if (pages >= maxPages)
            throw optionExceeded('maxPages', `there are more than ${maxPages} pages`)
          const sent: Request = response ? setting({ cookies: response.cookies })(request) : request
          response = orThrow(ensureSuccess(orThrow(await client.send(guarded(sent))())))
          const page = orThrow(decodeBody(codec, response, parse))
          yield right(page)
          request = following(sent, page, response, next, platform)
        }
      } catch (error) {
        yield leftFor(toHttpError(error), response)
      }
    },
  })
