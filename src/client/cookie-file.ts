import { isLeft } from 'fp-ts/Either'
import type { TaskEither } from 'fp-ts/TaskEither'
import {
  type Contents,
  type CookieFileOptions,
  type CookieFormat,
  format,
  parseContents,
} from '../cookie/formats/file'
import type { CookieJar } from '../cookie/store'
import type { HttpError } from '../message/errors/error-types'
import { refuse } from '../message/errors/failures'
import { oneOf, optionsProblem } from '../message/request/settings-check'
import { fromByteString } from '../shared/bytes'
import { attempt } from '../interpreter/attempt'
import { fs, onFile } from '../platform/node/files/fs'
import { replaceFile } from '../platform/node/files/replace'

export const readCookies = (path: string, options?: CookieFileOptions): Promise<Contents> =>
  onFile('load cookies from', path, async () => {
    const contents = parseContents(await fs().readFile(path), options)
    if (isLeft(contents)) throw contents.left
    return contents.right
  })

export const writeCookies = (path: string, kind: CookieFormat, jar: CookieJar): Promise<void> =>
  replaceFile(path, 0o600, (handle) => handle.writeFile(fromByteString(format(kind)(jar))))

/** Reads a cookie file of any format that `CookieJar.parse` knows. */
export const load = (path: string, options?: CookieFileOptions): TaskEither<HttpError, CookieJar> =>
  attempt(async () => (await readCookies(path, options)).jar)

/** Replaces the file in one step, with mode 0600. The format is `json` unless given. */
export const save =
  (path: string, kind: CookieFormat = 'json') =>
  (jar: CookieJar): TaskEither<HttpError, void> =>
    attempt(() => {
      refuse(optionsProblem('CookieFile.save', { kind: oneOf('json', 'netscape') }, { kind }))
      return writeCookies(path, kind, jar)
    })
