"""The Chinese words of SCADA exports and alarm logs, in English."""

import re

_TERMS = {
    "": "值 实际 实时 瞬时 统计 采集 记录 数据 当前 内",
    "avg": "平均 均值",
    "min": "最小 最低",
    "max": "最大 最高",
    "std": "标准差 标准偏差",
    "minute": "分钟",
    "hours": "小时",
    "seconds": "秒",
    "m": "米",
    "time": "时间 时刻 时间戳",
    "date": "日期",
    "start": "开始 发生 触发 激活 起始",
    "end": "结束 复位 恢复 解除",
    "duration": "持续时间 持续时长 时长",
    "turbine": "风机 机组 风电机组 风力发电机 风力发电机组 机位",
    "device": "设备",
    "site": "风场 风电场 场站",
    "mast": "测风塔",
    "number": "编号 号",
    "name": "名称 名",
    "tag": "测点 点名",
    "code": "代码 码",
    "description": "描述 内容 信息",
    "reason": "原因",
    "type": "类型 类别 等级 级别",
    "status": "状态",
    "event": "事件",
    "wind speed": "风速",
    "wind direction": "风向",
    "yaw error": "对风角 对风误差 对风偏差 偏航误差 风向偏差",
    "absolute": "绝对",
    "relative": "相对",
    "active power": "有功功率 有功",
    "reactive power": "无功功率 无功",
    "power": "功率 发电功率 出力",
    "energy": "发电量 日发电量",
    "output": "输出",
    "rated": "额定",
    "setpoint": "设定 给定",
    "speed": "转速",
    "angle": "角度 角",
    "position": "位置 方位",
    "height": "高度",
    "temp": "温度 温",
    "accel": "加速度 振动 振动加速度",
    "air pressure": "气压 大气压 大气压力",
    "humidity": "湿度",
    "ambient": "环境 舱外 机舱外 室外 户外 大气",
    "grid": "电网 网侧",
    "nacelle": "机舱 舱内",
    "yaw": "偏航",
    "pitch": "桨距 变桨",
    "blade": "叶片 桨叶",
    "rotor": "风轮 叶轮 转子",
    "hub": "轮毂",
    "main shaft": "主轴",
    "main bearing": "主轴承",
    "bearing": "轴承",
    "gearbox": "齿轮箱 齿箱",
    "oil": "油 油池",
    "generator": "发电机",
    "stator": "定子",
    "winding": "绕组",
    "front": "前 前端 驱动端",
    "rear": "后 后端 非驱动端",
    "converter": "变流器 变频器",
    "transformer": "变压器 箱变",
    "hydraulic": "液压",
    "tower": "塔筒 塔架",
    "fault": "故障",
    "alarm": "报警 告警",
    "warning": "警告 预警",
    "stop": "停机 停止 急停",
    "maintenance": "维护 检修 定检 维保",
    "manual": "手动 人工",
    "curtailed": "限电 限功率 降容 限负荷",
    "running": "运行 并网 发电 正常",
    "waiting for wind": "待风 待机 小风 无风",
    "storm": "大风 暴风",
    "untwist": "解缆",
}
_ENGLISH = {term: english for english, terms in _TERMS.items() for term in terms.split()}
_TERM = re.compile("|".join(sorted(_ENGLISH, key=len, reverse=True)))
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}


def in_english(text: str) -> str:
    """The text with each known Chinese word replaced, and with ordinary brackets and digits."""
    if text.isascii():
        return text
    return _TERM.sub(lambda term: f" {_ENGLISH[term[0]]} ", text.translate(_FULL_WIDTH))


def has_chinese_words(text: str) -> bool:
    """Bytes in another encoding may decode to a known character by chance, but not to a known word."""
    return any(len(term) > 1 for term in _TERM.findall(text))
