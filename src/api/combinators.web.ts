// In the web build, a combinator brings along the part of the interpreter that it asks for. The
// marks tell a bundler to drop both if the program does not import the combinator.

import { layOut } from '../core/body/lay-out'
import { upload } from '../core/body/upload'
import { type Extras, install } from '../core/registry'
import { cacheMode } from '../features/cache/mode'
import { observe } from '../features/debug/debug'
import { digest } from '../features/digest/digest'
import { retry } from '../features/retry/retry'
import * as body from '../message/body/with-body'
import { settingsProblem } from '../message/request/settings-check'
import * as message from '../message/request/with-message'
import * as settings from '../message/request/with-settings'
import { fetchBody } from '../platform/web/fetch-body'

export * from '../message/body/with-body'
export * from '../message/request/with-message'
export * from '../message/request/with-settings'

const bringing = <C>(extras: Partial<Extras>, combinator: C): C => {
  install(extras)
  return combinator
}

export const withForm = /* @__PURE__ */ bringing({ layOut }, body.withForm)
export const withFormAs = /* @__PURE__ */ bringing({ layOut }, body.withFormAs)
export const withBytes = /* @__PURE__ */ bringing({ layOut, upload, fetchBody }, body.withBytes)
export const withMultipart = /* @__PURE__ */ bringing(
  { layOut, upload, fetchBody },
  body.withMultipart,
)
export const withParts = /* @__PURE__ */ bringing({ layOut, upload, fetchBody }, body.withParts)
export const withFile = /* @__PURE__ */ bringing({ layOut }, body.withFile)
export const withStream = /* @__PURE__ */ bringing({ layOut, upload, fetchBody }, body.withStream)
export const withProgress = /* @__PURE__ */ bringing(
  { settingsProblem, upload, fetchBody },
  settings.withProgress,
)
export const withoutHeader = /* @__PURE__ */ bringing({ upload, fetchBody }, message.withoutHeader)
export const withDigestAuth = /* @__PURE__ */ bringing({ digest }, message.withDigestAuth)
export const withRetry = /* @__PURE__ */ bringing({ settingsProblem, retry }, settings.withRetry)
export const withCacheMode = /* @__PURE__ */ bringing(
  { settingsProblem, cacheMode },
  settings.withCacheMode,
)
export const withDebug = /* @__PURE__ */ bringing({ settingsProblem, observe }, settings.withDebug)

const checked = <C>(combinator: C): C => bringing({ settingsProblem }, combinator)

export const withBaseUrl = /* @__PURE__ */ checked(message.withBaseUrl)
export const withFetchOptions = /* @__PURE__ */ checked(settings.withFetchOptions)
export const withHttpVersion = /* @__PURE__ */ checked(settings.withHttpVersion)
export const withLimits = /* @__PURE__ */ checked(settings.withLimits)
export const withMaxRedirects = /* @__PURE__ */ checked(settings.withMaxRedirects)
export const withSignal = /* @__PURE__ */ checked(settings.withSignal)
export const withTimeout = /* @__PURE__ */ checked(settings.withTimeout)
export const withTimeouts = /* @__PURE__ */ checked(settings.withTimeouts)
