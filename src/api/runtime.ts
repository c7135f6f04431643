// Joins the API to Node. In the web build, `runtime.web.ts` takes the place of this file.

import type { Runtime } from '../client/client'
import { layOut } from '../core/body/lay-out'
import { upload } from '../core/body/upload'
import { install } from '../core/registry'
import { cacheMode } from '../features/cache/mode'
import { observe } from '../features/debug/debug'
import { digest } from '../features/digest/digest'
import { resume } from '../features/retry/resume'
import { retry } from '../features/retry/retry'
import { settingsProblem } from '../message/request/settings-check'
import { nodeNetwork } from '../platform/node/network'
import { nodePlatform } from '../platform/node/platform'
import { fetchBody } from '../platform/web/fetch-body'

install({ settingsProblem, retry, resume, cacheMode, digest, observe, layOut, upload, fetchBody })

export const runtime: Runtime = { platform: nodePlatform, connect: nodeNetwork }
