export { fromJson, toJson } from '../toolkit/request-json/request-json'
