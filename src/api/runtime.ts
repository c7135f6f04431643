// Joins the features to Node. In the web build, `runtime.web.ts` takes the place of this file.

import type { Runtime } from '../client/client'
import { type VerifyingPlatform, verifyWith } from '../core/body/integrity'
import { layOut } from '../core/body/lay-out'
import { upload } from '../core/body/upload'
import { renewal, requeue } from '../features/bearer/steps'
import { cacheMode } from '../features/cache/mode'
import { debug } from '../features/debug/debug'
import { channels, publishError } from '../features/debug/node/channels'
import { digest } from '../features/digest/digest'
import { resumableAnswer } from '../features/retry/resume'
import { retry } from '../features/retry/retry'
import { tracing } from '../features/tracing/tracing'
import { asyncLocal } from '../platform/node/async-local'
import { crypto } from '../platform/node/crypto'
import { nodeNetwork } from '../platform/node/network'
import { nodePlatform } from '../platform/node/platform'
import { fetchBody } from '../platform/web/fetch-body'

const platform: VerifyingPlatform = {
  ...nodePlatform,
  asyncLocal,
  reportError: publishError,
  verify: verifyWith((algorithm) => crypto().createHash(algorithm)),
}

export const runtime: Runtime = {
  platform,
  connect: nodeNetwork,
  uploads: { layOut, upload, fetchBody },
  features: {
    retry: retry(resumableAnswer),
    digest,
    cacheMode: cacheMode({ hasCache: false }),
    requeue,
    renewal,
    tracing,
    debug: debug(channels),
  },
}
