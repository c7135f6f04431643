import type { TaskEither } from 'fp-ts/TaskEither'
import type { CookieFileOptions, CookieFormat } from '../cookie/formats/file'
import type { CookieJar } from '../cookie/store'
import { attempt } from '../core/attempt'
import { filesFor } from '../core/platform'
import type { HttpError } from '../message/errors/error-types'
import { refuse } from '../message/errors/failures'
import { oneOf, optionsProblem } from '../shared/option-rules'
import { readCookies, writeCookies } from '../toolkit/session/cookie-file'
import { runtime } from './runtime'

/** Reads a cookie file of any format that `CookieJar.parse` knows. */
export const load = (path: string, options?: CookieFileOptions): TaskEither<HttpError, CookieJar> =>
  attempt(async () => {
    const files = filesFor('CookieFile.load', runtime.platform)
    return (await readCookies(files, path, options)).jar
  })

/** Replaces the file in one step, with mode 0600. The format is `json` unless given. */
export const save =
  (path: string, kind: CookieFormat = 'json') =>
  (jar: CookieJar): TaskEither<HttpError, void> =>
    attempt(() => {
      refuse(optionsProblem('CookieFile.save', { kind: oneOf('json', 'netscape') }, { kind }))
      return writeCookies(filesFor('CookieFile.save', runtime.platform), path, kind, jar)
    })
