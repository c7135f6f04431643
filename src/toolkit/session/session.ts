import { type Either, isLeft, left } from 'fp-ts/Either'
import type { IO } from 'fp-ts/IO'
import type { TaskEither } from 'fp-ts/TaskEither'
import { type Client, makeClient, type Runtime } from '../../client/client'
import { settingsUnder, shareDefaults } from '../../client/defaults'
import type { CookieFileOptions } from '../../cookie/formats/file'
import { Monoid } from '../../cookie/jar'
import { type CookieJar, emptyJar, isEmpty, isJar } from '../../cookie/store'
import { attempt } from '../../core/attempt'
import { filesFor } from '../../core/platform'
import type { HttpError } from '../../message/errors/error-types'
import { callUser, invalidRequest, refuse, toHttpError } from '../../message/errors/failures'
import { withContext } from '../../message/errors/http-error'
import { isRequest, type Request } from '../../message/request/request'
import { kindOf } from '../../shared/describe'
import { clientWith, flag, optionsProblem, type Rule, text } from '../../shared/option-rules'
import { maskBadUrl } from '../../shared/secrets'
import { SessionCell } from './session-cell'
import { SessionFile } from './session-file'

/** A client that keeps its cookies from one request to the next. */
export interface Session extends Client {
  /** The jar as it is now. */
  readonly cookies: IO<CookieJar>
  /** Changes the jar, and saves it if `autosave` is on. */
  readonly modifyCookies: (change: (jar: CookieJar) => CookieJar) => TaskEither<HttpError, void>
  /** Writes the jar to the session's `file`. */
  readonly save: TaskEither<HttpError, void>
}

/** Where a session's cookies come from and go to. */
export interface SessionOptions extends CookieFileOptions {
  /** Cookies to start with. Where the file has the same cookie, the file's wins. */
  readonly jar?: CookieJar | undefined
  /** Loaded now. A missing file is an empty jar. */
  readonly file?: string | undefined
  /** Whether a change is on disk by the time that the request returns. */
  readonly autosave?: boolean | undefined
  /** Runs the requests, and stays open when the session closes. Unless set, a new one. */
  readonly client?: Client | undefined
}

const rules: Readonly<Record<keyof SessionOptions, Rule>> = {
  jar: { expected: 'a CookieJar', accepts: isJar },
  file: text,
  autosave: flag,
  client: clientWith('send'),
  defaultDomain: text,
}

const assemble = (
  runtime: Runtime,
  options: SessionOptions,
  file: SessionFile | undefined,
): Session => {
  const { jar = emptyJar, autosave = false } = options
  const client = options.client ?? makeClient(runtime, {})
  const saved = file?.saved ?? emptyJar
  const cell = new SessionCell(isEmpty(jar) ? saved : Monoid.concat(jar, saved))
  const cookies = (): CookieJar => cell.jar
  const saveChanges = (): Promise<void> | undefined =>
    autosave ? file?.save(cookies, 'if changed') : undefined

  const inSession =
    <E, A>(run: (request: Request) => TaskEither<E, A>) =>
    (request: Request) =>
    async (): Promise<Either<E | HttpError, A>> => {
      if (!isRequest(request)) return run(request)()
      const result = await cell.share(request, (joined) => run(joined)())
      try {
        if (autosave) await saveChanges()
        return result
      } catch (error) {
        if (isLeft(result)) return result
        const url = maskBadUrl(request.url, settingsUnder(client.send, request).secrets)
        const context = { method: request.method, url, requestSent: true, cookies: cell.jar }
        return left(withContext(toHttpError(error), context))
      }
    }

  const session: Session = {
    send: inSession(client.send),
    sendStream: (use) => inSession(client.sendStream(use)),
    download: (path) => inSession(client.download(path)),
    close: options.client ? () => Promise.resolve() : client.close,
    cookies,
    modifyCookies: (change) =>
      attempt(async () => {
        callUser('the function given to modifyCookies', () => {
          const changed = change(cell.jar)
          if (!isJar(changed)) throw new TypeError(`it gave ${kindOf(changed)}, not a CookieJar`)
          cell.update(() => changed)
        })
        await saveChanges()
      }),
    save: attempt(() => {
      if (!file) throw invalidRequest('the session has no file to save to')
      return file.save(cookies, 'always')
    }),
  }
  shareDefaults(client.send, session.send, session.sendStream)
  return session
}

export const openSession = (
  runtime: Runtime,
  options: SessionOptions,
): TaskEither<HttpError, Session> =>
  attempt(async () => {
    const { file, autosave } = options
    refuse(optionsProblem('Session.open', rules, options))
    if (autosave && file === undefined) refuse('autosave needs a file')
    if (file === undefined) return assemble(runtime, options, undefined)
    const files = filesFor('the file of a session', runtime.platform)
    return assemble(runtime, options, await SessionFile.load(files, file, options))
  })
