import { isLeft } from 'fp-ts/Either'
import {
  type Contents,
  type CookieFileOptions,
  type CookieFormat,
  format,
  parseContents,
} from '../../cookie/formats/file'
import type { CookieJar } from '../../cookie/store'
import type { Files } from '../../core/platform'
import { fileError } from '../../message/errors/failures'
import { fromByteString } from '../../shared/native'

export const readCookies = async (
  files: Files,
  path: string,
  options?: CookieFileOptions,
): Promise<Contents> => {
  const verb = 'load cookies from'
  const contents = parseContents(await files.read(path, verb), options)
  if (isLeft(contents)) throw fileError(verb, path, contents.left)
  return contents.right
}

export const writeCookies = (
  files: Files,
  path: string,
  kind: CookieFormat,
  jar: CookieJar,
): Promise<void> => files.replace(path, 0o600, (write) => write(fromByteString(format(kind)(jar))))
