import type { Platform } from '../../core/platform'
import { lazy } from '../../shared/memo'

export const crypto = lazy(() => process.getBuiltinModule('node:crypto'))

export const randomToken = (): string => crypto().randomBytes(16).toString('hex')

export const hash: Platform['hash'] = (algorithm, bytes) =>
  Promise.resolve(crypto().createHash(algorithm).update(bytes, 'latin1').digest('hex'))
